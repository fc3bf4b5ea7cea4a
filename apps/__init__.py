"""One script per page, for `panel serve`."""
