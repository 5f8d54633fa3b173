"""Results as terminal tables, HTML pages and Markdown."""
