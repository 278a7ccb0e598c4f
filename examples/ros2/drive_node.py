"""A ROS 2 node that starts from miru's parameter file, and takes each later deployment while it runs."""

import contextlib
import queue
import threading

import miru
import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter


class Drive(Node):
    def __init__(self):
        super().__init__("drive")
        self.declare_parameter("max_speed", 0.0)
        self.declare_parameter("max_range", 0.0)
        self.declare_parameter("wheels", 4, ParameterDescriptor(read_only=True))
        self.show("started with")
        self.configs = queue.Queue()
        threading.Thread(target=self.follow, args=(miru.from_agent(config_type="drive"),), daemon=True).start()
        # Parameters change on the executor's thread, between the node's other callbacks.
        self.create_timer(0.1, self.apply_next)

    def follow(self, first):
        self.configs.put(first)
        for change in first.watch():
            self.configs.put(change.config)

    def apply_next(self):
        if self.configs.empty():
            return
        config = self.configs.get()
        values = config.param("/**.ros__parameters").value
        changed = [
            Parameter(name, value=value) for name, value in values.items() if self.get_parameter(name).value != value
        ]
        result = self.set_parameters_atomically(changed)
        try:
            if result.successful:
                self.show("running with")
                config.report_healthy()
            else:
                config.report_unhealthy(result.reason)
        except miru.Error as error:
            self.get_logger().warning(str(error))

    def show(self, state):
        values = {name: self.get_parameter(name).value for name in ("max_speed", "max_range", "wheels")}
        self.get_logger().info(f"{state} {values}")


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt):
        rclpy.spin(Drive())
