"""Regenerate every table and figure of the manual. It needs the extra `benchmark`."""

import accuracy
import data
import error_against_time
import estimates
import performance
import simulations

if __name__ == "__main__":
    for page in (performance, simulations, error_against_time, estimates, data, accuracy):
        page.main()
