%YAML:1.0
---
model_type: KANNALA_BRANDT
camera_name: cam0
image_width: 752
image_height: 480
projection_parameters:
  mu: 460.0
  mv: 460.0
  u0: 376.0
  v0: 240.0
  k2: 0.052757060020236057
  k3: -0.0646464746515529
  k4: -0.096307136712385957
  k5: 0.071526017049332077

td: 0.0
estimate_extrinsic: 0
imu_topic: "/imu0"

image_topic: "/cam0/image_raw"
extrinsicRotation: !!opencv-matrix
  rows: 3
  cols: 3
  dt: d
  data: [1.0, 0.0, 0.0,
         0.0, 1.0, 0.0,
         0.0, 0.0, 1.0]
extrinsicTranslation: !!opencv-matrix
  rows: 3
  cols: 1
  dt: d
  data: [0.0,
         0.0,
         0.0]
rolling_shutter: 0
rolling_shutter_tr: 0.0

imu: 1
num_of_cam: 1
image0_topic: "/cam0/image_raw"
cam0_calib: "vins.yaml"
body_T_cam0: !!opencv-matrix
  rows: 4
  cols: 4
  dt: d
  data: [1.0, 0.0, 0.0, 0.0,
         0.0, 1.0, 0.0, 0.0,
         0.0, 0.0, 1.0, 0.0,
         0.0, 0.0, 0.0, 1.0]
