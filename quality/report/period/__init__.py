"""The page of many days, whether this product priced them or an ISO posted them."""
