"""From the records of any inputs to one network: ``read_network`` and its steps."""
