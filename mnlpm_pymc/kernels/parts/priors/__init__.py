"""Parts that give actors their positions, or change how those are sampled."""
