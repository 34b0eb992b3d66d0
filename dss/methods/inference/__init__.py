"""What chance allows: limits, tests of counts against expectation, and waits that are still open."""
