"""Speed beside the peers, and how time and memory grow. Every ratio compares two timings from one run."""
