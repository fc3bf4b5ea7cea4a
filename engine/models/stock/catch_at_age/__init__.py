"""The catch-at-age model, which is fitted by penalized likelihood."""
