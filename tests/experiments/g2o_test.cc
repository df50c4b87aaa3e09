#include "tests/cli/support.h"

extern "C" {
#include "experiments/pose_graph/distance.h"
#include "experiments/pose_graph/g2o.h"
}

namespace cli_test {
namespace {

constexpr char kGraph[] =
    "VERTEX_SE3:QUAT 7 1 2 3 0 0 0.6 0.8\n"
    "VERTEX_SE3:QUAT 4 0 0 0 0 0 0 1\n"
    "EDGE_SE3:QUAT 7 4 -1 -2 -3 0 0.8 0 0.6 9 1 0 0 0 2 8 0 0 0 0 7 0 0 0 6 0 0 5 3 4\n";

class G2oTest : public CliTest {
 protected:
  ~G2oTest() override { g2o_free(&graph); }

  bool Read(const std::string &text) {
    g2o_free(&graph);
    return g2o_read(Write("graph.g2o", text).c_str(), &graph, &d);
  }

  pose_graph graph{};
};

TEST_F(G2oTest, SortsVerticesAndFillsTheInformation) {
  ASSERT_TRUE(Read(std::string("\xef\xbb\xbf# A comment\r\n\r\nFIX\t7\r\n") + kGraph)) << d.message;
  EXPECT_TRUE(Contains(Warnings(), "graph.g2o:3: FIX is ignored"));
  ASSERT_EQ(graph.vertex_count, 2U);
  ASSERT_EQ(graph.edge_count, 1U);
  EXPECT_EQ(graph.vertices[1].id, 7);
  EXPECT_EQ(graph.vertices[1].pose.p[2], 3);
  EXPECT_DOUBLE_EQ(graph.vertices[1].pose.q[3], 0.8);
  const graph_edge &edge = graph.edges[0];
  EXPECT_EQ(edge.a, 1U);
  EXPECT_EQ(edge.b, 0U);
  EXPECT_DOUBLE_EQ(edge.T_a_b.q[1], 0.8);
  EXPECT_EQ(edge.information[5][0], 2);
  EXPECT_EQ(edge.information[4][5], 3);
  EXPECT_EQ(edge.information[2][2], 7);
}

TEST_F(G2oTest, NamesTheLineAndTheCause) {
  const char *const cases[][3] = {
      {"VERTEX_SE3:QUAT 4", "VERTEX_SE2 4", ":2: 'VERTEX_SE2' is not VERTEX_SE3:QUAT"},
      {" 3 4\n", " 3\n", ":3: EDGE_SE3:QUAT takes 30 numbers, but has 29"},
      {"0.6 0.8", "0.6 0.8 1", ":1: VERTEX_SE3:QUAT takes 8 numbers, but has 9"},
      {"0.6 0.8", "0,6 0,8", ":1: '0,6' is not a number"},
      {"1 2 3", "1 nan 3", ":1: 'nan' is not a number"},
      {"1 2 3", "1 1e999 3", ":1: '1e999' is beyond the limit"},
      {"QUAT 7 1", "QUAT 7.5 1", ":1: the id '7.5' is not a whole number"},
      {"QUAT 7 1", "QUAT 2147483648 1", ":1: the id '2147483648' is not a whole number from 0 to"},
      {"0.6 0.8", "0 0", ":1: the quaternion has length 0"},
      {"9 1 0", "9 10 0", ":3: the information (upper triangle, by rows) is not positive"},
      {"QUAT 7 4", "QUAT 4 4", ":3: the edge joins vertex 4 to itself"},
      {"QUAT 7 4", "QUAT 7 5", ":3: there is no vertex 5"},
      {"QUAT 7 1", "QUAT 4 1", "vertex 4 is also on line"},
      {"EDGE", "VERTEX_SE3:QUAT 9 0 0 0 0 0 0 1\nEDGE", ":3: no chain of edges joins vertex 9"},
      {"EDGE", "# EDGE", "graph.g2o: there is no EDGE_SE3:QUAT line"}};
  for (const auto &[from, to, message] : cases) {
    EXPECT_TRUE(Refused(Read(Replaced(kGraph, from, to)), message));
  }
}

TEST(PoseDistanceTest, IsTheLengthOfTheTwist) {
  // The twist v = (3, 0, 4), w = (0, 0, 2): an arc of radius 1.5, rising by 4.
  const cts_pose screw = {{0, 0, sin(1), cos(1)}, {1.5 * sin(2), 1.5 * (1 - cos(2)), 4}};
  const cts_pose other = {{0.6, 0, 0, 0.8}, {1, 2, 3}};
  const cts_pose moved = pose_compose(&screw, &other);
  EXPECT_NEAR(pose_distance(&moved, &other), sqrt(29), 1e-12);
}

}  // namespace
}  // namespace cli_test
