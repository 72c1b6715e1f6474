"""Servers with Nav2's names and types. The first path cannot be followed until the robot has backed up."""

import json

import rclpy
from geometry_msgs.msg import PoseStamped
from nav2_msgs import action, srv
from rclpy.action import ActionServer

from xfrm.ros.messages import plain

asked = []


def serve(name, kind):
    def execute(handle):
        asked.append(name)
        print(json.dumps([name, plain(handle.request)]), flush=True)
        result = kind.Result()
        if name == "compute_path_to_pose":
            result.path.poses = [PoseStamped(), handle.request.goal]
        if name == "follow_path" and "backup" not in asked:
            result.error_code = result.FAILED_TO_MAKE_PROGRESS
            handle.abort()
        else:
            handle.succeed()
        return result

    return ActionServer(node, kind, name, execute)


def clear(request, response):
    print(json.dumps(["clear", {}]), flush=True)
    response.success = True
    return response


rclpy.init()
node = rclpy.create_node("nav2_stand_in")
node.create_service(srv.ClearEntireCostmap, "local_costmap/clear_entirely_local_costmap", clear)
servers = [
    serve("compute_path_to_pose", action.ComputePathToPose),
    serve("follow_path", action.FollowPath),
    serve("spin", action.Spin),
    serve("wait", action.Wait),
    serve("backup", action.BackUp),
]
rclpy.spin(node)
