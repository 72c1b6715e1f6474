"""Learning from ROS 2 bags: reading them, telling the runs in them, and fitting a model."""
