# The experiments, on the toolkit. Their programs are built beside the examples.

# add_experiment(<source> [SOURCES ...] [LIBRARIES ...] [<ctspline_test_example's options>])
function(add_experiment source)
  cmake_parse_arguments(arg "NO_SOLVE" "" "SOURCES;LIBRARIES;ARGUMENTS" ${ARGN})
  cmake_path(GET source STEM name)
  add_executable(${name} ${source} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} experiment_common ctspline::ctspline m)
  if(arg_NO_SOLVE)
    set(no_solve NO_SOLVE)
  endif()
  ctspline_test_example(${name} ${no_solve} ARGUMENTS ${arg_ARGUMENTS})
endfunction()

add_library(experiment_common STATIC common/experiment.c common/poses.c)
target_link_libraries(experiment_common PUBLIC toolkit_io)
ctspline_compile_options(experiment_common)

set(data "${CTSPLINE_DATA_DIR}")

add_experiment(attitude/spacecraft.c ARGUMENTS --quick SOURCES attitude/batch.c attitude/comparison.c
  attitude/filter.c attitude/flight.c attitude/sweeps.c)
if(CTSPLINE_BUILD_TESTS)
  add_test(NAME example.spacecraft_sweep
           COMMAND spacecraft --quick --sweep period --output spacecraft.html)
endif()
add_library(experiment_imu STATIC attitude/imu/estimate.c attitude/imu/field.c
  attitude/imu/intervals.c attitude/imu/model.c attitude/imu/recording.c attitude/imu/score.c
  attitude/imu/start.c)
target_link_libraries(experiment_imu PUBLIC experiment_common)
ctspline_compile_options(experiment_imu)
add_experiment(attitude/broad.c LIBRARIES experiment_imu NO_SOLVE
  ARGUMENTS --recording "${data}/broad/fast_rotation.csv" --limit 2.08)
if(CTSPLINE_BUILD_TESTS)
  add_test(NAME example.broad_slow
           COMMAND broad --recording "${data}/broad/slow_rotation.csv" --limit 1)
  set_tests_properties(example.broad_slow PROPERTIES SKIP_RETURN_CODE 77)
endif()
add_experiment(attitude/broad_simulated.c LIBRARIES experiment_imu ARGUMENTS --quick)

add_experiment(object_tracking/object_tracking.c
  SOURCES object_tracking/scene.c object_tracking/window.c ARGUMENTS --quick)
add_experiment(object_tracking/object_velocity.c NO_SOLVE)
add_subdirectory(object_tracking/rgbd)
# NO_SOLVE: the solvers are not compared on these, since Ceres would take many times as long.
add_experiment(object_tracking/rgbd_tracking.c NO_SOLVE LIBRARIES experiment_rgbd
  ARGUMENTS --quick --recording "${data}/tum_rgbd_rpy")
add_experiment(object_tracking/rgbd_scenes.c NO_SOLVE LIBRARIES experiment_rgbd ARGUMENTS --quick)

add_experiment(pose_graph/pose_graph.c LIBRARIES Ceres::ceres
  SOURCES pose_graph/continuous.c pose_graph/discrete.cc pose_graph/g2o.c
  ARGUMENTS --quick --graph "${data}/sphere2500/sphere2500.g2o"
            --truth "${data}/sphere2500/sphere2500_groundtruth_tum.txt")
if(CTSPLINE_BUILD_TESTS)
  add_test(NAME example.pose_graph_arc
           COMMAND pose_graph --graph "${CMAKE_CURRENT_SOURCE_DIR}/pose_graph/arc.g2o")
  set_tests_properties(example.pose_graph_arc PROPERTIES FAIL_REGULAR_EXPRESSION "\nno  ")
endif()
add_experiment(pose_graph/cloud_alignment.c ARGUMENTS --quick)

add_library(experiment_registration STATIC lidar/first_motion.c lidar/matches.c lidar/odometry.c
  lidar/plane_map.c lidar/cloud_file.c lidar/registration.c lidar/sweep.c lidar/sweep_files.c)
target_link_libraries(experiment_registration PUBLIC experiment_common)
ctspline_compile_options(experiment_registration)
add_experiment(lidar/lidar.c LIBRARIES experiment_registration
  ARGUMENTS --quick --sweep "${data}/ouster/sweep0.csv" --sweep "${data}/ouster/sweep1.csv"
            --sweep "${data}/ouster/sweep2.csv" --poses "${data}/ouster/poses_kitti.txt" --output .)
add_experiment(lidar/lidar_simulated.c LIBRARIES experiment_registration ARGUMENTS --quick)
add_experiment(lidar/lidar_odometry.c LIBRARIES experiment_registration NO_SOLVE
  ARGUMENTS --quick --sweeps "${data}/kitti_raw_0005/sweeps"
            --reference "${data}/kitti_raw_0005/poses.txt" --limit 0.6)
add_experiment(lidar/lidar_street.c LIBRARIES experiment_registration NO_SOLVE
  ARGUMENTS --quick --output street)
if(CTSPLINE_BUILD_TESTS)
  add_test(NAME example.lidar_odometry_street
           COMMAND lidar_odometry --sweeps street --reference street/poses.txt --limit 0.05
                   --output street.txt --map street.ply)
  set_tests_properties(example.lidar_street PROPERTIES FIXTURES_SETUP street)
  set_tests_properties(example.lidar_odometry_street PROPERTIES FIXTURES_REQUIRED street)

  # Three sweeps of one street, and then one of another.
  add_test(NAME example.lidar_streets_end COMMAND lidar_street --sweeps 4 --output streets)
  add_test(NAME example.lidar_streets COMMAND lidar_street --sweeps 3 --seed 2 --output streets)
  add_test(NAME example.lidar_odometry_lost COMMAND lidar_odometry --sweeps streets)
  set_tests_properties(example.lidar_streets_end PROPERTIES FIXTURES_SETUP streets_end)
  set_tests_properties(example.lidar_streets PROPERTIES
    FIXTURES_REQUIRED streets_end FIXTURES_SETUP streets)
  set_tests_properties(example.lidar_odometry_lost PROPERTIES
    FIXTURES_REQUIRED streets PASS_REGULAR_EXPRESSION "lost at streets/000003.bin")
endif()

add_library(experiment_vehicle STATIC vehicle/imu_graph.cc vehicle/methods.c)
target_link_libraries(experiment_vehicle PUBLIC experiment_common PRIVATE Ceres::ceres)
ctspline_compile_options(experiment_vehicle)
# NO_SOLVE: the spline is solved by fuse, whose own tests compare the solvers.
add_experiment(vehicle/vehicle.c NO_SOLVE LIBRARIES experiment_vehicle
  ARGUMENTS --quick --poses "${data}/nuscenes_0249/poses.csv" --imu "${data}/nuscenes_0249/imu.csv")
add_experiment(vehicle/vehicle_lidar.c NO_SOLVE SOURCES vehicle/street.c LIBRARIES experiment_vehicle
  ARGUMENTS --quick)
