"""The parts of the model. ``roles.py`` says what a part is, and ``registry.py`` lists them."""
