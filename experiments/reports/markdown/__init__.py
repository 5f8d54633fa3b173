"""The manual's results page. `suite` lists its experiments, `playing` runs them, and `page` writes it."""
