from simulation.admin import coupled, elements, limit_states, runs, simulation_models  # noqa: F401
