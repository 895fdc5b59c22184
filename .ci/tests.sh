# The README's test command, and then the manual's site, which imports the package.
CMAKE_ARGS=-DSUBGQMC_WERROR=ON scripts/test
sphinx-build -q -W docs "$SCRATCH/site"
