#include "c_api/builder.h"

extern const cts_sensor_kernel cts_relative_pose_kernel, cts_pose_kernel, cts_keyframe_kernel,
    cts_position_kernel, cts_orientation_kernel;

/* Sets the weight to the rows and columns from `first` to before `end` of the sensor's six. */
static cts_status weigh(const cts_pose_sensor *sensor, int first, int end, cts_weight *weight,
                        cts_error *error) {
  if (!sensor->sqrt_information) {
    if (first == 0) {
      CTS_TRY(cts_weigh_by_sigma(weight, 3, sensor->position_sigma, "position_sigma", error));
    }
    if (end == 6) {
      CTS_TRY(cts_weigh_by_sigma(weight, 3, sensor->rotation_sigma, "rotation_sigma", error));
    }
    return CTS_OK;
  }
  if (sensor->position_sigma != 0 || sensor->rotation_sigma != 0) {
    return CTS_INVALID(error, "the pose sensor has both sigmas and sqrt_information; give one");
  }
  CTS_TRY(cts_check_finite(sensor->sqrt_information, 36, "sqrt_information", error));
  weight->size = end - first;
  for (int r = first; r < end; ++r) {
    for (int c = first; c < end; ++c) {
      weight->entry[r - first][c - first] = sensor->sqrt_information[6 * r + c];
    }
  }
  return CTS_OK;
}

/* Fills in what the sensor's residuals share, for the rows from `first` to before `end`. */
static cts_status describe_sensor(const cts_pose_sensor *sensor, int first, int end,
                                  cts_recipe *recipe, cts_error *error) {
  CTS_TRY(cts_check_given(sensor, "the pose sensor", error));
  recipe->loss = sensor->loss;
  recipe->extrinsic = sensor->T_body_sensor;
  recipe->time_offset = sensor->time_offset;
  return weigh(sensor, first, end, &recipe->weight, error);
}

/* A pose in the world, or with `second_ns`, relative to the first instant. */
static cts_status build_pose(const cts_spline *spline, const cts_pose_sensor *sensor, int64_t t_ns,
                             const int64_t *second_ns, const cts_pose *pose, cts_cost **cost,
                             cts_error *error) {
  cts_recipe recipe = {.kernel = second_ns ? &cts_relative_pose_kernel : &cts_pose_kernel,
                       .what = "the measured pose",
                       .parts = CTS_POSE_PARTS,
                       .second_ns = second_ns,
                       .measured = {pose, sizeof *pose}};
  CTS_TRY(describe_sensor(sensor, 0, 6, &recipe, error));
  CTS_TRY(cts_check_pose(pose, recipe.what, error));
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}

cts_status cts_pose_cost(const cts_spline *spline, const cts_pose_sensor *sensor, int64_t t_ns,
                         const cts_pose *T_world_sensor, cts_cost **cost, cts_error *error) {
  return build_pose(spline, sensor, t_ns, NULL, T_world_sensor, cost, error);
}

cts_status cts_relative_pose_cost(const cts_spline *spline, const cts_pose_sensor *sensor,
                                  int64_t a_ns, int64_t b_ns, const cts_pose *T_a_b,
                                  cts_cost **cost, cts_error *error) {
  return build_pose(spline, sensor, a_ns, &b_ns, T_a_b, cost, error);
}

cts_status cts_keyframe_cost(const cts_spline *spline, const cts_pose_sensor *sensor,
                             const cts_keyframe *keyframe, cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(keyframe, "the keyframe", error));
  const cts_pose_blocks *pose = &keyframe->pose;
  if (!pose->pose && !(pose->rotation && pose->position)) {
    return CTS_INVALID(error, "the keyframe has no %s; give a whole pose, or both of its parts",
                       pose->rotation ? "position" : "rotation");
  }
  cts_recipe recipe = {.kernel = &cts_keyframe_kernel,
                       .what = "the keyframe",
                       .parts = CTS_POSE_PARTS,
                       .keyframe = pose,
                       .settings = {keyframe, sizeof *keyframe}};
  CTS_TRY(describe_sensor(sensor, 0, 6, &recipe, error));
  return cts_build_residual(&recipe, spline, keyframe->t_ns, cost, error);
}

cts_status cts_position_cost(const cts_spline *spline, const cts_pose_sensor *sensor, int64_t t_ns,
                             const double position[3], cts_cost **cost, cts_error *error) {
  cts_recipe recipe = {.kernel = &cts_position_kernel,
                       .what = "the measured position",
                       .parts = CTS_PART_POSITION,
                       .measured = {position, 3 * sizeof *position}};
  CTS_TRY(describe_sensor(sensor, 0, 3, &recipe, error));
  CTS_TRY(cts_check_finite(position, 3, recipe.what, error));
  recipe.extrinsic.rotation = NULL;
  if (recipe.extrinsic.position || recipe.extrinsic.pose) recipe.parts |= CTS_PART_ROTATION;
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}

cts_status cts_orientation_cost(const cts_spline *spline, const cts_pose_sensor *sensor,
                                int64_t t_ns, const double q_world_sensor[4], cts_cost **cost,
                                cts_error *error) {
  cts_recipe recipe = {.kernel = &cts_orientation_kernel,
                       .what = "the measured orientation",
                       .parts = CTS_PART_ROTATION,
                       .measured = {q_world_sensor, 4 * sizeof *q_world_sensor}};
  CTS_TRY(describe_sensor(sensor, 3, 6, &recipe, error));
  CTS_TRY(cts_check_quaternion(q_world_sensor, recipe.what, error));
  recipe.extrinsic.position = NULL;
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}

#ifdef CTS_WITH_CERES
cts_status cts_add_pose(cts_problem *problem, const cts_spline *spline,
                        const cts_pose_sensor *sensor, int64_t t_ns, const cts_pose *T_world_sensor,
                        cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_pose_cost(spline, sensor, t_ns, T_world_sensor, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_relative_pose(cts_problem *problem, const cts_spline *spline,
                                 const cts_pose_sensor *sensor, int64_t a_ns, int64_t b_ns,
                                 const cts_pose *T_a_b, cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_relative_pose_cost(spline, sensor, a_ns, b_ns, T_a_b, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_keyframe(cts_problem *problem, const cts_spline *spline,
                            const cts_pose_sensor *sensor, const cts_keyframe *keyframe,
                            cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_keyframe_cost(spline, sensor, keyframe, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_position(cts_problem *problem, const cts_spline *spline,
                            const cts_pose_sensor *sensor, int64_t t_ns, const double position[3],
                            cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_position_cost(spline, sensor, t_ns, position, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_orientation(cts_problem *problem, const cts_spline *spline,
                               const cts_pose_sensor *sensor, int64_t t_ns,
                               const double q_world_sensor[4], cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_orientation_cost(spline, sensor, t_ns, q_world_sensor, &cost, error));
  return cts_add_cost(problem, cost, error);
}
#endif
