"""Tables for papers, as LaTeX and Markdown."""
