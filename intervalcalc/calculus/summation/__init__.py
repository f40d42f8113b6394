"""The summation engine. It works on an index that steps by 1; the step lives in `calculus.ranges`."""
