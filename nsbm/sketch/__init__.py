"""What a quick sketch of the network tells about the samples: their gaps, their weights and their hidden factors."""
