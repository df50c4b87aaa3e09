#include "c_api/builder.h"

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

cts_status cts_pose_cost(const cts_spline *spline, const cts_pose_sensor *sensor, int64_t t_ns,
                         const cts_pose *T_world_sensor, cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(sensor, "the pose sensor", error));
  cts_recipe recipe = {.type = CTS_RESIDUAL_POSE,
                       .what = "the measured pose",
                       .parts = CTS_POSE_PARTS,
                       .loss = sensor->loss,
                       .extrinsic = sensor->T_body_sensor,
                       .measured = {T_world_sensor, sizeof *T_world_sensor}};
  CTS_TRY(cts_check_pose(T_world_sensor, recipe.what, error));
  CTS_TRY(weigh(sensor, 0, 6, &recipe.weight, error));
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}

cts_status cts_position_cost(const cts_spline *spline, const cts_pose_sensor *sensor, int64_t t_ns,
                             const double position[3], cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(sensor, "the pose sensor", error));
  const bool has_arm = sensor->T_body_sensor.position || sensor->T_body_sensor.pose;
  cts_recipe recipe = {.type = CTS_RESIDUAL_POSITION,
                       .what = "the measured position",
                       .parts = has_arm ? CTS_POSE_PARTS : CTS_PART(CTS_POSITION),
                       .loss = sensor->loss,
                       .extrinsic = sensor->T_body_sensor,
                       .measured = {position, 3 * sizeof *position}};
  recipe.extrinsic.rotation = NULL;
  CTS_TRY(cts_check_finite(position, 3, recipe.what, error));
  CTS_TRY(weigh(sensor, 0, 3, &recipe.weight, error));
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}

cts_status cts_orientation_cost(const cts_spline *spline, const cts_pose_sensor *sensor,
                                int64_t t_ns, const double q_world_sensor[4], cts_cost **cost,
                                cts_error *error) {
  CTS_TRY(cts_check_given(sensor, "the pose sensor", error));
  cts_recipe recipe = {.type = CTS_RESIDUAL_ORIENTATION,
                       .what = "the measured orientation",
                       .parts = CTS_PART(CTS_ROTATION),
                       .loss = sensor->loss,
                       .extrinsic = sensor->T_body_sensor,
                       .measured = {q_world_sensor, 4 * sizeof *q_world_sensor}};
  recipe.extrinsic.position = NULL;
  CTS_TRY(cts_check_quaternion(q_world_sensor, recipe.what, error));
  CTS_TRY(weigh(sensor, 3, 6, &recipe.weight, error));
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}
