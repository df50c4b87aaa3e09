/* What an estimator has to say of its input and its result, as data. cli/messages.c words it. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_FINDING_H
#define CTSPLINE_TOOLKIT_ESTIMATION_FINDING_H

#include "toolkit/estimation/channel.h"
#include "toolkit/estimation/parameter.h"

/** Beside each kind stand its numbers, in SI units. */
typedef enum tk_finding_kind {
  FOUND_NO_MEMORY,
  FOUND_LIBRARY_MESSAGE, /* In `text`, as for the next four. */
  FOUND_CERES_TAKES_OVER,
  FOUND_SOLVE_FAILED,
  FOUND_NO_CONVERGENCE,
  FOUND_AXIS_ANGLE_LIMIT,
  FOUND_OFFSET_UNSETTLED,

  /* Stamps. */
  FOUND_TOO_FEW_SAMPLES,
  FOUND_NO_OVERLAP,        /* first and last stamp; the same of `other` */
  FOUND_NO_CAMERA_OVERLAP, /* the same */
  FOUND_SHORT_OVERLAP,     /* with `other` */
  FOUND_SHORT_SERIES,      /* its length, the longest one's */
  FOUND_BURSTS,            /* share of the samples, period */
  FOUND_UNEVEN_STAMPS,
  FOUND_OTHER_RATE,      /* rate, stated rate */
  FOUND_WILD_STAMP,      /* line, step */
  FOUND_IMU_GAP,         /* line, length */
  FOUND_KNOTS_TOO_CLOSE, /* spacing, the IMU's rate */

  /* An IMU's readings. `other` is the camera or the poses. */
  FOUND_COLUMNS_SWAPPED,
  FOUND_GYRO_IN_DEGREES,
  FOUND_GYRO_MIRRORED,
  FOUND_GYRO_UNRELATED, /* the largest offset tried, the best correlation */
  FOUND_GYRO_UNIT,      /* reading over true rate */
  FOUND_ACCEL_IN_G,
  FOUND_ACCEL_UNIT, /* usual reading */
  FOUND_ACCEL_NEGATED,
  FOUND_ACCEL_UNCONFIRMED,
  FOUND_LARGE_ACCEL_BIAS, /* its length */
  FOUND_SATURATION,       /* of `channel`: count, of all, limit */
  FOUND_FAST_BIAS_WALK,   /* over the stated one */
  FOUND_IMU_MISFIT,       /* RMS error over the stated noise */
  FOUND_IMU_NOISY,        /* the same */
  FOUND_WRONG_GRAVITY,    /* its length */

  /* Cameras and targets. */
  FOUND_CORNERS_OUTSIDE, /* count, of all, width, height */
  FOUND_NUMBERED_BY_TAG,
  FOUND_NUMBERED_BY_ROW,
  FOUND_NO_FRAME_POSE,  /* corners needed */
  FOUND_CORNERS_MISFIT, /* usual error [px] */
  FOUND_FEW_POSES,      /* count, needed */
  FOUND_NO_TURNING,
  FOUND_ONE_AXIS,            /* the axis */
  FOUND_TARGET_OUT_OF_SIGHT, /* length, since the start */
  FOUND_FRAMES_RENUMBERED,   /* count, of all */
  FOUND_CORNERS_OFF_PATH,    /* their error over that of single frames */
  FOUND_CORNERS_LOST,        /* count, of all */
  FOUND_MOST_CORNERS_LOST,   /* the same */
  FOUND_HIGH_REPROJECTION,   /* mean [px] */
  FOUND_BAD_REPROJECTION,    /* mean, limit [px] */
  FOUND_CORNER_OUTLIERS,     /* share, distance [px] */
  FOUND_POORLY_OBSERVED,     /* sigma of `parameter` about `axis` */
  FOUND_UNOBSERVED,          /* the same */
  FOUND_UNDETERMINED_AT_SPACING,

  /* What a calibration's model lacked. The first number is followed by its sigma, if it has one. */
  FOUND_IMU_SCALE,         /* of `channel`: the largest error */
  FOUND_LINE_DELAY,        /* found; described */
  FOUND_INTRINSICS,        /* RMS error as an angle, and in pixels */
  FOUND_TARGET_SIZE,       /* true over described */
  FOUND_TARGET_STRETCHED,  /* width over height, of the described */
  FOUND_TAG_SPACING,       /* found; described */
  FOUND_CLOCK_DRIFT,       /* over the recording; its rate */
  FOUND_CLOCK_STEP,        /* of the stamps; the first stamp after it */
  FOUND_JITTER,            /* RMS, or less */
  FOUND_CORRELATED_ERRORS, /* the widened sigma of `parameter` about `axis` */

  /* Cameras alone. Coverage is as in tk_lens_quality. */
  FOUND_NO_LENS_FITS, /* corners needed */
  FOUND_BETTER_MODEL, /* that cts_camera_model, the share of the error that it takes off */
  FOUND_MODEL_UNSUITED,
  FOUND_LENS_MISFIT,       /* mean, limit [px] */
  FOUND_LENS_UNDETERMINED, /* coverage */
  FOUND_LENS_UNCERTAIN,    /* coverage, a pixel's sigma */
  FOUND_LENS_EXTRAPOLATED, /* coverage */
  FOUND_EDGES_IN_DOUBT,    /* coverage, the distance from an equidistant lens [px] */
  FOUND_LASTING_ERRORS,    /* as FOUND_LENS_UNCERTAIN */
  FOUND_RIG_MISFIT,        /* as FOUND_LENS_MISFIT */
  FOUND_TARGET_MISSHAPEN,  /* the RMS error of its points */
  FOUND_NO_SHARED_VIEWS,   /* count, needed, the longest lag allowed */
  FOUND_VIEWS_DISAGREE,    /* count */
  FOUND_CAMERAS_NOT_RIGID, /* the corners' error over that of single frames */

  /* Poses. */
  FOUND_SAMPLES_MISSING,   /* time without, of the poses' */
  FOUND_TOO_MANY_SEGMENTS, /* length, spacing, limit, longest gap, its two lines */
  FOUND_OUTAGE_TOO_LONG,   /* length, its two lines, limit */
  FOUND_TIMES_OUTSIDE,     /* start and end of the trajectory, count, of all */
  FOUND_NO_TIME_INSIDE,    /* start and end of the trajectory */
  FOUND_NO_POSE_FOLLOWS,
  FOUND_POSES_INVERTED,
  FOUND_POSES_CONJUGATED,
  FOUND_QUATERNION_ORDER,
  FOUND_AXES_CHANGED, /* of `channel`: for x, y and z, the signed number of the axis as read */
  FOUND_AXES_MIRRORED,
  FOUND_CLOCK_OFFSET, /* to add to the stamps, its sigma */
  FOUND_OTHER_FRAME,  /* angle, distance */
  FOUND_POSE_SCALE,   /* metres for one of their units, its sigma */
  FOUND_POSE_JUMP,    /* the first one's line, distance and angle; count */
  FOUND_POSE_GAP,     /* the longest one's last line and length; count */
  FOUND_BRIDGED_GAP,  /* the same */
  FOUND_NO_ATTITUDE,
  FOUND_WEAK_ATTITUDE,    /* its largest sigma */
  FOUND_GRAVITY_AT_START, /* its length */
  FOUND_GRAVITY_HELD,     /* the length that it took while free */
  FOUND_POSE_OUTLIERS,    /* the first one's line, count, of all */
  FOUND_WEAK_PARAMETERS,
  FOUND_WEAK_IN_SURVEY,
  FOUND_OUTLIERS,            /* in `channel`: count, of all */
  FOUND_MOSTLY_OUTLIERS,     /* count, of all, sigma */
  FOUND_LARGE_ERRORS,        /* RMS */
  FOUND_TOO_LARGE_ERRORS,    /* RMS */
  FOUND_NOISIER_THAN_STATED, /* stated sigma, sigma */

  /* Odometry. With two files, `other` is the steering's. */
  FOUND_NO_STEERING_AT_SPEEDS, /* the longest gap allowed */
  FOUND_SPEED_UNIT,            /* true over read */
  FOUND_SPEED_UNSIGNED,
  FOUND_STEERING_NEGATED,
  FOUND_STEERING_RATIO,      /* suggested, given */
  FOUND_ODOMETRY_GLITCHES,   /* count */
  FOUND_IMPOSSIBLE_ODOMETRY, /* count, of all, greatest speed, greatest wheel angle */

  FINDING_KIND_COUNT
} tk_finding_kind;

typedef enum tk_severity {
  SEVERITY_WARNING,
  SEVERITY_NO_RESULT, /**< There is none, or it is not to be trusted. */
  SEVERITY_BAD_INPUT
} tk_severity;

typedef enum tk_sensor_kind {
  SENSOR_NONE,
  SENSOR_IMU,
  SENSOR_CAMERA,
  SENSOR_POSES,
  SENSOR_VEHICLE
} tk_sensor_kind;

/** What a finding is about. */
typedef struct tk_source {
  const char *path;
  tk_sensor_kind kind;
  size_t index; /**< Among the sensors of that kind. */
} tk_source;

typedef struct tk_finding {
  tk_finding_kind kind;
  tk_source source;
  double numbers[6];
  tk_source other;
  tk_channel_kind channel;
  tk_parameter_id parameter;
  int axis;
  bool is_corrected; /**< The model was extended to take it in. */
  tk_severity severity;
  char text[sizeof((cts_error *)0)->message];
} tk_finding;

enum { MAX_FINDINGS = 128 };

/** Warnings, in the order found, and then the failure if there is one. Starts zeroed. */
typedef struct tk_findings {
  size_t count;
  tk_finding items[MAX_FINDINGS];
} tk_findings;

/** `text` may be NULL. Beyond MAX_FINDINGS, each replaces the last. */
void findings_add(tk_findings *findings, tk_severity severity, const char *text,
                  const tk_finding *finding);

bool findings_have(const tk_findings *findings, tk_finding_kind kind);

void findings_append(tk_findings *findings, const tk_findings *more);

/** A failed call: bad input if it refused its arguments, else no result. */
void findings_add_error(tk_findings *findings, const cts_error *error);

/* Each takes a finding's kind and then its other members. All but WARN are false, for
 * `return REFUSE(findings, ...)`; they are macros so that compilers and analysers see that. */
#define ADD_FINDING(findings, severity, text, ...) \
  findings_add(findings, severity, text, &(tk_finding){.kind = __VA_ARGS__})
#define WARN(findings, ...) ADD_FINDING(findings, SEVERITY_WARNING, NULL, __VA_ARGS__)
#define GIVE_UP(findings, ...) (ADD_FINDING(findings, SEVERITY_NO_RESULT, NULL, __VA_ARGS__), false)
#define REFUSE(findings, ...) (ADD_FINDING(findings, SEVERITY_BAD_INPUT, NULL, __VA_ARGS__), false)
#define GIVE_UP_WITH_TEXT(findings, kind, text) \
  (ADD_FINDING(findings, SEVERITY_NO_RESULT, text, kind), false)
#define NO_MEMORY(findings) GIVE_UP(findings, FOUND_NO_MEMORY)
#define CALL_FAILED(findings, error) (findings_add_error(findings, error), false)

#endif
