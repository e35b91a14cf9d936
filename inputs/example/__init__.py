"""The example market: the IEEE 118-bus network with offers, bids and measurements that are all made up."""
