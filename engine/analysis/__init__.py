"""What is done to any model, through the interface in `engine.model`."""
