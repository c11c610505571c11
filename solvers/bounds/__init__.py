"""A cost that no design of a case can go below, where its program gives no proof."""
