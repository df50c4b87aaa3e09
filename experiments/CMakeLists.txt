# The papers' experiments, on the toolkit. Their programs are built beside the examples.
add_library(experiment_common STATIC common/experiment.c)
target_link_libraries(experiment_common PUBLIC toolkit_simulation)
ctspline_compile_options(experiment_common)

set(data "${CTSPLINE_DATA_DIR}")

ctspline_add_example(attitude/spacecraft.c LIBRARIES experiment_common
  SOURCES attitude/batch.c attitude/filter.c attitude/flight.c
  ARGUMENTS --quick)
ctspline_add_example(attitude/broad.c LIBRARIES experiment_common
  ARGUMENTS --quick --recording "${data}/broad/slow_rotation.csv")

ctspline_add_example(object_tracking/object_tracking.c LIBRARIES experiment_common
  SOURCES object_tracking/scene.c object_tracking/window.c
  ARGUMENTS --quick)
ctspline_add_example(object_tracking/object_velocity.c NO_SOLVE LIBRARIES experiment_common)

ctspline_add_example(pose_graph/pose_graph.c LIBRARIES experiment_common Ceres::ceres
  SOURCES pose_graph/continuous.c pose_graph/discrete.cc pose_graph/g2o.c
  ARGUMENTS --quick --graph "${data}/sphere2500/sphere2500.g2o"
            --truth "${data}/sphere2500/sphere2500_groundtruth_tum.txt")
if(CTSPLINE_BUILD_TESTS)
  add_test(NAME example.pose_graph_arc
           COMMAND example_pose_graph --graph "${CMAKE_CURRENT_SOURCE_DIR}/pose_graph/arc.g2o")
endif()
ctspline_add_example(pose_graph/cloud_alignment.c LIBRARIES experiment_common ARGUMENTS --quick)

add_library(experiment_registration STATIC lidar/plane_map.c lidar/registration.c)
target_link_libraries(experiment_registration PUBLIC experiment_common)
ctspline_compile_options(experiment_registration)
ctspline_add_example(lidar/lidar.c LIBRARIES experiment_registration
  ARGUMENTS --quick --sweep "${data}/ouster/sweep0.csv" --sweep "${data}/ouster/sweep1.csv"
            --sweep "${data}/ouster/sweep2.csv" --poses "${data}/ouster/poses_kitti.txt" --output .)
ctspline_add_example(lidar/lidar_simulated.c LIBRARIES experiment_registration ARGUMENTS --quick)
