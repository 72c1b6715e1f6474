"""Steps that carry their reasons, and the replan policies that restore those."""
