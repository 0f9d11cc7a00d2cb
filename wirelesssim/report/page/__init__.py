"""report.html: one offline page of bounded size."""
