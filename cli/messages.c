#include "cli/wording.h"

#define IMU_ADVICE                                                                                 \
  "check for vibration, and check its units, axes and noise density, the stamps and the spline's " \
  "settings"
#define TURN_ADVICE \
  "with a sigma of {sigma}; turn the rig briskly about all three axes, and for longer"
#define VIEW_ADVICE                                                                             \
  "they cover {0.0f%} of the image. Tilt the target by 30 degrees or more, in all directions, " \
  "and "                                                                                        \
  "show it close up in every part of the image"
#define NUMBERING "the corner numbering is not that of the target's file, but was read as "
#define SEE_SIGMAS "; --output-sigmas tells how good it is"
#define STAY_NEAR " does not determine these, which stay near their start: {undetermined}"

const char *const finding_messages[FINDING_KIND_COUNT] = {
    [FOUND_NO_MEMORY] = "out of memory{about memory}",
    [FOUND_LIBRARY_MESSAGE] = "{text}",
    [FOUND_CERES_TAKES_OVER] = "Ceres solves in place of the frontal solver: {text}",
    [FOUND_SOLVE_FAILED] = "the solve failed: {text}",
    [FOUND_NO_CONVERGENCE] = "the solve did not converge: {text}",
    [FOUND_AXIS_ANGLE_LIMIT] = "{text}; --trajectory split and se3 have no such limit",
    [FOUND_OFFSET_UNSETTLED] = "a time offset or line delay does not settle; check the stamps",

    [FOUND_TOO_FEW_SAMPLES] = "{path}: it takes at least two usable samples",
    [FOUND_NO_OVERLAP] =
        "the files do not overlap in time: {path} runs from {0.3f} to {1.3f} s, and {other path} "
        "from {2.3f} to {3.3f} s",
    [FOUND_NO_CAMERA_OVERLAP] =
        "the IMU and {other sensor} do not overlap in time: {path} runs from {0.3f} to {1.3f} s, "
        "and {other path} from {2.3f} to {3.3f} s; if the clocks differ by a known time, give it "
        "in the rig",
    [FOUND_SHORT_OVERLAP] =
        "{path} and {other path} do not overlap in time for long, or the poses there are too far "
        "apart",
    [FOUND_SHORT_SERIES] = "{path} covers only {0.1f} of the recording's {1.1f} s; is it cut off?",
    [FOUND_BURSTS] =
        "{path}: the stamps come in bursts: {0.0f%} of them follow the one before far sooner than "
        "the mean of {1.3g ms}; use the times of measurement, not those of arrival",
    [FOUND_UNEVEN_STAMPS] =
        "{path}: the stamps jitter by over a fifth of their period, or some are lost",
    [FOUND_OTHER_RATE] = "{path} runs at {0.4g} Hz, which is used in place of the stated {1.4g} Hz",
    [FOUND_WILD_STAMP] =
        "{path}:{0}: this stamp comes {1.6g} s after the one before; is one of them wrong?",
    [FOUND_IMU_GAP] = "{path}:{0}: a gap of {1.3f} s ends here, in which the IMU adds nothing",
    [FOUND_KNOTS_TOO_CLOSE] =
        "knots {0.6g} s apart are too close for an IMU at {1.4g} Hz; raise --knot-spacing",

    [FOUND_COLUMNS_SWAPPED] =
        "{path}: the gyro and accelerometer columns are swapped, and were read so",
    [FOUND_GYRO_IN_DEGREES] =
        "{path}: the gyro is in deg/s, and was converted; name the unit in the header",
    [FOUND_GYRO_MIRRORED] =
        "the gyro in {path} turns as the mirror image of the camera in {other path}; is an axis "
        "negated, or are two axes, or u and v, swapped?",
    [FOUND_GYRO_UNRELATED] =
        "the gyro in {path} does not turn with the camera in {other path} at any time offset up to "
        "{0} s (the best correlation is {1.2f}); check the stamps, and that the files are of one "
        "recording",
    [FOUND_GYRO_UNIT] =
        "{path}: the gyro reads {0.3g} times the rate that {other path} shows; if it is not in "
        "rad/s, name its unit in the header, as in 'gyro_x [deg/s]'",
    [FOUND_ACCEL_IN_G] =
        "{path}: the accelerometer is in g, and was converted; name the unit in the header",
    [FOUND_ACCEL_UNIT] =
        "{path}: the accelerometer reads about {0.3g}, where gravity alone is 9.8 m/s^2; check its "
        "unit, and that gravity was not taken out",
    [FOUND_ACCEL_NEGATED] = "{path}: the accelerometer is negated, and its sign was turned",
    [FOUND_ACCEL_UNCONFIRMED] =
        "{path}: the rig accelerates too little to confirm the accelerometer's sign and the "
        "target's size; move it briskly to and fro",
    [FOUND_LARGE_ACCEL_BIAS] =
        "{sensor}: the accelerometer's bias is large, at {0.2f} m/s^2; check its scale",
    [FOUND_SATURATION] =
        "{path}: the {channel} saturates at {2.4g} {unit}; {0} of {1} samples are left out",
    [FOUND_FAST_BIAS_WALK] =
        "the bias of the {channel} drifts faster than its random walk allows, which was multiplied "
        "by {0}; is the IMU still warming up?",
    [FOUND_IMU_MISFIT] =
        "the {channel} misses the trajectory by {0.1f} times its noise; " IMU_ADVICE,
    [FOUND_IMU_NOISY] = "the error of the {channel} is {0.1f} times its noise; " IMU_ADVICE,
    [FOUND_WRONG_GRAVITY] = "gravity comes out as {0.3f} m/s^2; {advice}",

    [FOUND_CORNERS_OUTSIDE] = "{path}: {0} of {1} corners lie outside the rig's image of {2} x {3}",
    [FOUND_NUMBERED_BY_TAG] = NUMBERING "Basalt's, tag by tag",
    [FOUND_NUMBERED_BY_ROW] = NUMBERING "Kalibr's, row by row",
    [FOUND_NO_FRAME_POSE] =
        "{path}: no frame gives a camera pose: that takes {0} corners, not in one line, at pixels "
        "that the rig's intrinsics can have",
    [FOUND_CORNERS_MISFIT] =
        "{path}: the corners do not fit the target, by {0.1f} px; check the corner numbering, the "
        "target's layout and the intrinsics",
    [FOUND_FEW_POSES] =
        "{path}: it takes {1} frames that give a camera pose, and there are only {0}",
    [FOUND_NO_TURNING] =
        "{path}: the camera shows no motion, or none that turns it, so its position, rotation and "
        "time offset on the IMU cannot be observed; turn the rig about all three axes",
    [FOUND_ONE_AXIS] =
        "{path}: the camera turns about one axis only, ({0.2f}, {1.2f}, {2.2f}) in its frame, so "
        "its position along that axis cannot be observed; turn the rig about all three",
    [FOUND_TARGET_OUT_OF_SIGHT] =
        "the target is out of sight for {0.2f} s, from {1.2f} s on; the IMU bridges that",
    [FOUND_FRAMES_RENUMBERED] =
        "{path}: {0} of {1} frames number the target's corners from another end, and were "
        "renumbered",
    [FOUND_CORNERS_OFF_PATH] =
        "{sensor}: the corners miss the trajectory by {0.1f} times their noise in single frames; "
        "check the stamps, that the mount is rigid and that the target stands still",
    [FOUND_CORNERS_LOST] = "{sensor}: {0} of {1} corners do not project, and add nothing",
    [FOUND_MOST_CORNERS_LOST] =
        "{sensor}: {0} of {1} corners do not project; check its T_imu_cam and its intrinsics in "
        "the rig",
    [FOUND_HIGH_REPROJECTION] = "{sensor}: the mean reprojection error is high, at {0.2f} px",
    [FOUND_BAD_REPROJECTION] =
        "{sensor}: the mean reprojection error is {0.2f} px, over the limit of {1.3g}; check the "
        "rig, the stamps, and the IMU's units and columns",
    [FOUND_CORNER_OUTLIERS] =
        "{sensor}: {0.1f%} of the corners are outliers, over {1.1f} px off; check them and their "
        "stamps",
    [FOUND_POORLY_OBSERVED] =
        "{sensor}: its {parameter} is poorly observed by this motion, " TURN_ADVICE,
    [FOUND_UNOBSERVED] =
        "{sensor}: its {parameter} cannot be observed by this motion, " TURN_ADVICE,
    [FOUND_UNDETERMINED_AT_SPACING] =
        "{sensor}: its {parameter} is undetermined; turn the rig about all three axes, or raise "
        "--knot-spacing",

    [FOUND_IMU_SCALE] =
        "the {channel} has errors of scale or misalignment of up to {0.2f%} (sigma {1.2f%}); {?the "
        "IMU's scale was estimated|give --estimate-imu-scale}",
    [FOUND_LINE_DELAY] =
        "{sensor} has a rolling shutter, with a line delay of {0.3g us} (sigma {1.2g us}) and not "
        "{2.3g us}; {?that was estimated|give --estimate-line-delay}",
    [FOUND_INTRINSICS] =
        "{sensor}: the rig's intrinsics are off, by {0.2g deg} or {1.2g} px at the corners; {?they "
        "were estimated|give --estimate-intrinsics}",
    [FOUND_TARGET_SIZE] =
        "the target is {0.3f} times as large as described (sigma {1.3f}); check the tag size{?. "
        "The result is for the size found|}",
    [FOUND_CLOCK_DRIFT] =
        "{sensor}: its clock drifts against the IMU's, so that the time offset grows by {2.3g "
        "ppm}, or {0.3g ms} in this recording; {?the offset given is that in the middle|the result "
        "suffers from that}. No constant offset holds for long: synchronise the clocks",
    [FOUND_CLOCK_STEP] =
        "{sensor}: its clock steps by {0.3g ms} at the stamp {2.3f}; {?the offset given is that in "
        "the recording's middle|the result suffers from that}. Keep time servers from setting a "
        "clock while it records",
    [FOUND_JITTER] =
        "{sensor}: its stamps jitter by at least {0.2g ms} RMS, which widens the sigmas; use the "
        "times of "
        "exposure, not those of arrival",
    [FOUND_TAG_SPACING] =
        "{sensor} shows gaps between the tags of {0.3f} times their size, not {2.3f}; check "
        "tagSpacing{?. The result is for the gaps found|}",
    [FOUND_TARGET_STRETCHED] =
        "{sensor} shows the target {0.3f} times as wide, for its height, as described; check its "
        "print{?. The result is for the shape found|}",
    [FOUND_CORRELATED_ERRORS] =
        "{sensor}: errors that are correlated in time, or that the recording cannot trace, widen "
        "the sigma of its {parameter} to {sigma}; check that the mount is rigid and the target "
        "flat and still, and record for longer",

    [FOUND_NO_LENS_FITS] =
        "{path}: no lens makes the corners fit the target; check the target's rows, columns and "
        "spacing and the corner numbering, and that frames have {0} corners, not in one line",
    [FOUND_BETTER_MODEL] =
        "{sensor}: --model {model} fits clearly better, with {1.0f%} less reprojection error",
    [FOUND_MODEL_UNSUITED] =
        "{sensor}: this --model cannot describe the lens; take pinhole-radtan for an ordinary "
        "lens, and pinhole-equi for a wide one",
    [FOUND_LENS_MISFIT] =
        "{sensor}: the mean reprojection error is {0.2f} px, over the limit of {1.3g}; check the "
        "lens model and the target's file",
    [FOUND_LENS_UNDETERMINED] = "{sensor}: the views do not determine the lens; " VIEW_ADVICE,
    [FOUND_LENS_UNCERTAIN] =
        "{sensor}: the views determine the lens only to {1.2g} px; " VIEW_ADVICE,
    [FOUND_LENS_EXTRAPOLATED] =
        "{sensor}: the views do not determine the lens towards the image's edges; they cover "
        "{0.0f%} of it. Show the target there too",
    [FOUND_EDGES_IN_DOUBT] =
        "{sensor}: --model pinhole-equi fits a little better, and differs by {1.0f} px towards the "
        "image's edges; the views cover {0.0f%} of it. Take that model, or show the target there "
        "too",
    [FOUND_LASTING_ERRORS] =
        "{sensor}: errors that whole frames share leave the lens uncertain by {1.2g} px. They can "
        "come from a model that does not suit, a rolling shutter or a board that flexes; hold "
        "still for each view, or give --imu",
    [FOUND_RIG_MISFIT] =
        "{sensor}: on the rig, its mean reprojection error is {0.2f} px, over the limit of {1.3g}; "
        "calibrate the cameras one by one, or with an IMU",
    [FOUND_TARGET_MISSHAPEN] =
        "the target's corners are {0.2g mm} RMS from where its file puts them; check tagSpacing, "
        "and "
        "that the print is flat and not stretched. The result is for the shape found",
    [FOUND_NO_SHARED_VIEWS] =
        "{sensor}: its pose is unknown. That takes {1} views shared with camera 0, or with a "
        "camera that is tied to it, and there are {0}. A shared view has stamps within {2.0f ms}, "
        "or for stills the same number in both names. With an IMU, none is needed",
    [FOUND_VIEWS_DISAGREE] =
        "{sensor}: its pose is unknown, since the {0} frames that it shares with other cameras do "
        "not agree on one; check that they are of one instant, that a checkerboard is numbered "
        "from the same end in both, and that the mount is rigid",
    [FOUND_CAMERAS_NOT_RIGID] =
        "{sensor}: its corners fit {0.1f} times worse on the rig than in single frames; check that "
        "the cameras expose together, or hold the target still, and that the mount is rigid",

    [FOUND_SAMPLES_MISSING] =
        "the {kind} has no samples for {0.1f} of the {1.1f} s that the poses span",
    [FOUND_TOO_MANY_SEGMENTS] =
        "{path}: {0.6g} s at a knot spacing of {1.6g} s is over the limit of {2} segments; the "
        "longest gap is {3.6g} s, between {lines} {4} and {5}",
    [FOUND_OUTAGE_TOO_LONG] =
        "{path}: the gap of {0.6g} s between {lines} {1} and {2} is over the limit of {3.3g} s; "
        "fuse "
        "the two parts apart, or give a wider --knot-spacing or a longer --window",
    [FOUND_TIMES_OUTSIDE] =
        "{path}: {2} of {3} times are left out; the trajectory runs from {0.3f} to {1.3f} s",
    [FOUND_NO_TIME_INSIDE] =
        "{path}: no time lies on the trajectory, which runs from {0.3f} to {1.3f} s",
    [FOUND_NO_POSE_FOLLOWS] = "no pose follows from the ones around it",
    [FOUND_POSES_INVERTED] =
        "{path}: by the IMU, the poses are inverted: they take the world to the sensor; each was "
        "inverted back, and the output is T_world_body",
    [FOUND_POSES_CONJUGATED] =
        "{path}: by the IMU, the rotations are inverted, as JPL's quaternions are, but not the "
        "positions; each was inverted back",
    [FOUND_QUATERNION_ORDER] =
        "{path}: by the IMU, the quaternions have w at their other end, and were read so; name "
        "their order in a header",
    [FOUND_AXES_CHANGED] =
        "{path}: by the poses, an axis of the {channel} is negated or swapped; its x, y and z were "
        "taken from the file's {axes}",
    [FOUND_AXES_MIRRORED] =
        "the gyro in {path} turns as the mirror image of the poses in {other path}; an axis is "
        "negated or two are swapped in one of the files, so make both frames right-handed",
    [FOUND_CLOCK_OFFSET] =
        "{path}: the poses' clock is off the IMU's; a time offset of {0.1f ms} (sigma {1.2g ms}) "
        "was "
        "added to their stamps, and the output is on the IMU's clock",
    [FOUND_OTHER_FRAME] =
        "{path}: the poses are of another frame than the IMU's, turned by {0.1f deg} and {1.3f} m "
        "away; that was estimated as by --estimate-extrinsic, and the output is of the IMU's "
        "frame. If "
        "the two do share a frame, check the IMU's axes",
    [FOUND_POSE_SCALE] =
        "{path}: by the accelerometer, the positions are not in metres, as a single camera's are "
        "not; they were multiplied by a scale of {0.4g} (sigma {1.2g}), and the output is in "
        "metres",
    [FOUND_POSE_JUMP] =
        "{path}:{0}: the poses jump by {1.3g} m and {2.1f deg} here and stay there, as after a "
        "loop "
        "closure or a reset; the output jumps with them ({3} in all)",
    [FOUND_POSE_GAP] =
        "{path}:{0}: a gap of {1.3g} s ends here, the longest of {2}, in which the path is a "
        "guess" SEE_SIGMAS,
    [FOUND_BRIDGED_GAP] =
        "{path}:{0}: a gap of {1.3g} s ends here, the longest of {2}, in which the path rests on "
        "the "
        "other sensors" SEE_SIGMAS,
    [FOUND_NO_ATTITUDE] =
        "{path} has positions alone, and no other sensor tells the attitude; the output's is the "
        "identity throughout",
    [FOUND_WEAK_ATTITUDE] =
        "{path} has positions alone, and the motion leaves the attitude uncertain by up to "
        "{0.0f deg}; it takes an IMU, and changes of speed or direction",
    [FOUND_GRAVITY_HELD] =
        "the poses and the IMU disagree by more than noise, which drew gravity to {0.3f} m/s^2, so "
        "its length was held; unless the poses drift, {advice}",
    [FOUND_GRAVITY_AT_START] =
        "{path}: gravity comes out as {0.3g} m/s^2; check that the accelerometer includes it, that "
        "its unit is m/s^2 or is named, as in 'accel_x [g]', and that the poses take the IMU's "
        "frame to the world",
    [FOUND_POSE_OUTLIERS] =
        "{path}:{0}: this pose is far off and has next to no weight; {1} of {2} are",
    [FOUND_WEAK_PARAMETERS] = "the motion" STAY_NEAR,
    [FOUND_WEAK_IN_SURVEY] = "the motion in one --window's worth of stretches" STAY_NEAR,
    [FOUND_OUTLIERS] = "the {channel} is far off in {0} of {1} samples",
    [FOUND_MOSTLY_OUTLIERS] =
        "the {channel} is far off in {0} of {1} samples, for a sigma of {2.3g} {unit}; {advice}",
    [FOUND_LARGE_ERRORS] =
        "the {channel} misses the trajectory by {0.3g} {unit}; if that is not its noise, {advice}",
    [FOUND_TOO_LARGE_ERRORS] =
        "the {channel} misses the trajectory by {0.3g} {unit}; {advice}, or give --{key}-sigma",
    [FOUND_NOISIER_THAN_STATED] =
        "the {channel} is noisier than --imu-noise says; its sigma was raised from {0.3g} to "
        "{1.3g} {unit}",

    [FOUND_NO_STEERING_AT_SPEEDS] =
        "no two speeds in {path} lie between angles of {other path} that are at most {0.3g} s "
        "apart",
    [FOUND_SPEED_UNIT] =
        "{path}: the poses move at {0.3g} times this speed; if it is not in m/s, name its unit in "
        "the header, as in 'speed [km/h]'",
    [FOUND_SPEED_UNSIGNED] =
        "{path}: the speed stays positive in reverse; its sign is taken from the poses",
    [FOUND_STEERING_NEGATED] =
        "{path}: the vehicle turns against its steering, which must be positive to the left",
    [FOUND_STEERING_RATIO] =
        "{path}: the turns suggest a steering ratio near {0.3g}, not {1.6g}; check "
        "--steering-ratio and --wheelbase, and if the angle is not in rad, name its unit in the "
        "header, as in 'steering [deg]'",
    [FOUND_ODOMETRY_GLITCHES] = "{0} odometry readings that no vehicle can have are left out",
    [FOUND_IMPOSSIBLE_ODOMETRY] =
        "{path} and {other path}: {0} of {1} readings give over {2} m/s, or over {3.3g} rad at the "
        "wheels; check --steering-ratio, and name a unit other than m/s or rad in the header, as "
        "in 'steering [deg]'"};
