"""Regenerate every table and figure of the manual. It needs the extra `benchmark`."""

import accuracy
import adapting
import data
import error_against_time
import estimates
import laws
import multilevel
import performance
import simulations
import sizes
import steps
import surrogates
import tutorial
import walk_share

if __name__ == "__main__":
    timed = (
        performance,
        sizes,
        laws,
        simulations,
        steps,
        multilevel,
        error_against_time,
        surrogates,
        estimates,
        data,
    )
    for script in (*timed, accuracy, adapting, walk_share, tutorial):
        script.main()
