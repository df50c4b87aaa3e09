%YAML:1.0
---
File.version: "1.0"
Camera.type: "PinHole"
Camera.width: 752
Camera.height: 480

Camera1.fx: 460.0
Camera1.fy: 460.0
Camera1.cx: 376.0
Camera1.cy: 240.0
Camera1.k1: -0.28
Camera1.k2: 0.07
Camera1.p1: 0.0002
Camera1.p2: 2.0e-05
Camera1.k3: -0.008

IMU.T_b_c1: !!opencv-matrix
  rows: 4
  cols: 4
  dt: f
  data: [1.0, 0.0, 0.0, 0.0,
         0.0, 1.0, 0.0, 0.0,
         0.0, 0.0, 1.0, 0.0,
         0.0, 0.0, 0.0, 1.0]
IMU.Frequency: 200.0
IMU.NoiseGyro: 0.0001
IMU.NoiseAcc: 0.001
IMU.GyroWalk: 0.0001
IMU.AccWalk: 0.002
