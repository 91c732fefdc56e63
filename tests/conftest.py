import matplotlib
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")
quiet = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", derandomize=True, max_examples=25, **quiet)
settings.load_profile("quick")
