"""Golden-image testing: metrics, the runner, reports and the pytest plugin."""
