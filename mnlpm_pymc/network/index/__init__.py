"""The index of a network's dyads. It knows waves, modes, groups and absences for everybody else."""
