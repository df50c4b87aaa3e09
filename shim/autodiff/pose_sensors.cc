// The twins of the residuals on a trajectory's pose, but for the camera's.
#include "shim/autodiff/sensor.h"

namespace ctspline::autodiff {
namespace {

template <typename T>
Vector3<T> RotationError(const double measured[4], const Quaternion<T> &rotation) {
  return Geometry<T>::Log(
      Geometry<T>::Multiply(Eigen::Quaterniond(measured).conjugate().cast<T>(), rotation));
}

template <typename T>
bool WeighPose(const Call<T> &call, const Pose<T> &pose) {
  const cts_pose &measured = *call.template measured<cts_pose>();
  const Vector3<T> turn = RotationError(measured.q, pose.rotation);
  const T error[6] = {pose.position.x() - measured.p[0],
                      pose.position.y() - measured.p[1],
                      pose.position.z() - measured.p[2],
                      turn.x(),
                      turn.y(),
                      turn.z()};
  return call.Weigh(error, 6);
}

template <typename T>
bool WholePose(const Call<T> &call) {
  return WeighPose(call, call.SensorPose(call.Read()));
}

template <typename T>
bool Position(const Call<T> &call) {
  return call.WeighAgainst(call.SensorPose(call.Read()).position, call.measured());
}

template <typename T>
bool Orientation(const Call<T> &call) {
  return call.Weigh(RotationError(call.measured(), call.SensorPose(call.Read()).rotation));
}

template <typename T>
bool RelativePose(const Call<T> &call) {
  using G = Geometry<T>;
  const Pose<T> a = call.SensorPose(call.Read()), b = call.SensorPose(call.ReadSecond());
  return WeighPose(call, {G::Multiply(a.rotation.conjugate(), b.rotation),
                          G::RotateBack(a.rotation, b.position - a.position)});
}

template <typename T>
bool Keyframe(const Call<T> &call) {
  using G = Geometry<T>;
  const cts_pose_slots slots = cts_keyframe_slots(&call.setup);
  Pose<T> keyframe = {call.Rotation(slots), ToVector(SlotValues(call.parameters, slots.position))};
  if (call.template settings<cts_keyframe>().inverse) {
    keyframe = {keyframe.rotation.conjugate(),
                -G::RotateBack(keyframe.rotation, keyframe.position)};
  }
  const Pose<T> sensor = call.SensorPose(call.Read());
  Eigen::Matrix<T, 6, 1> error;
  error << sensor.position - keyframe.position,
      G::Log(G::Multiply(keyframe.rotation.conjugate(), sensor.rotation));
  return call.Weigh(error.data(), 6);
}

template <typename T>
Vector3<T> Constant(const double v[3]) {
  return {T(v[0]), T(v[1]), T(v[2])};
}

template <typename T>
bool Direction(const Call<T> &call) {
  Vector3<T> seen = Geometry<T>::RotateBack(call.SensorPose(call.Read()).rotation,
                                            Constant<T>(&call.template settings<double>()));
  if (call.Has(0)) seen += ToVector(call.Values(0));
  return call.WeighAgainst(seen, call.measured());
}

template <typename T>
Vector3<T> Apply(const Pose<T> &pose, const Vector3<T> &point) {
  return Geometry<T>::Rotate(pose.rotation, point) + pose.position;
}

template <typename T>
bool ObjectPoint(const Call<T> &call) {
  const auto &camera = call.template settings<cts_pose>();
  const Vector3<T> in_world = Apply<T>(call.SensorPose(call.Read()), ToVector(call.Values(0)));
  const Quaternion<T> rotation = Eigen::Quaterniond(camera.q).normalized().cast<T>();
  return call.WeighAgainst(Geometry<T>::RotateBack(rotation, in_world - Constant<T>(camera.p)),
                           call.measured());
}

template <typename T>
bool PointPair(const Call<T> &call) {
  const auto *seen = call.template measured<cts_timed_point>();
  return call.Weigh(Apply(call.SensorPose(call.Read()), Constant<T>(seen[0].point)) -
                    Apply(call.SensorPose(call.ReadSecond()), Constant<T>(seen[1].point)));
}

template <typename T>
bool Plane(const Call<T> &call) {
  const auto &plane = *call.template measured<cts_plane_point>();
  const Vector3<T> point = Apply(call.SensorPose(call.Read()), Constant<T>(plane.seen.point));
  const T error = point.x() * plane.normal[0] + point.y() * plane.normal[1] +
                  point.z() * plane.normal[2] - plane.distance;
  return call.Weigh(&error, 1);
}

}  // namespace

const std::initializer_list<Twin> kPoseTwins = {
    {"pose", WholePose<double>, WholePose<Jet>},
    {"position", Position<double>, Position<Jet>},
    {"orientation", Orientation<double>, Orientation<Jet>},
    {"relative_pose", RelativePose<double>, RelativePose<Jet>},
    {"keyframe", Keyframe<double>, Keyframe<Jet>},
    {"direction", Direction<double>, Direction<Jet>},
    {"object_point", ObjectPoint<double>, ObjectPoint<Jet>},
    {"point_pair", PointPair<double>, PointPair<Jet>},
    {"plane", Plane<double>, Plane<Jet>},
};

}  // namespace ctspline::autodiff
