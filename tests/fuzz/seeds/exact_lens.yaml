%YAML 1.1
---
cam0:
  T_cam_imu:
    - [1.0, 0.0, 0.0, 0.0]
    - [0.0, 1.0, 0.0, 0.0]
    - [0.0, 0.0, 1.0, 0.0]
    - [0.0, 0.0, 0.0, 1.0]
  timeshift_cam_imu: 0.0
  # This format lacks the calibrated model. The lens below is a fit to it, up to 0.14 px off.
  camera_model: pinhole
  intrinsics: [504.5, 504.6, 320.1, 334.2]
  distortion_model: equidistant
  distortion_coeffs: [-0.0064823811295416809, -0.026043404062866961, -0.0044974918180040882, -0.012951620381353196]
  resolution: [640, 576]
  cam_overlaps: []
  rostopic: "/cam0/image_raw"
  exact_lens:
    camera_model: pinhole
    intrinsics: [504.5, 504.6, 320.1, 334.2]
    distortion_model: rational_polynomial
    distortion_coeffs: [0.52, -0.03, 1.0e-05, -6.0e-05, -0.002, 0.86, 0.08, -0.013]
