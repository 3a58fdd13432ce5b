"""Other authors' systems: Coale-Demeny and the UN, Log-Quad, and the modified logit."""
