"""When to lock down, for how long, at what cost, and what if the model is wrong."""
