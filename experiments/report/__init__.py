"""The results page, docs/results.md: `lineup` says who plays, `store` plays, and `page` writes."""
