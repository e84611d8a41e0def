"""The contracts of other systems: wire translation onto the core, and nothing else."""
