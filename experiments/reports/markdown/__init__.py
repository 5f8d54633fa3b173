"""The results page, docs/results/index.md: `lineup` says who plays, `store` plays, and `page` writes."""
