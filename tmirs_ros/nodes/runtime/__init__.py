"""How a node runs: its process, executor, parameters, queues and clocks."""
