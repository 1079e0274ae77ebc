"""Our own selector, which is not one of the paper's methods: a spike-and-slab model of the ranks."""
