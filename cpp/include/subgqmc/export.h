#ifndef SUBGQMC_EXPORT_H
#define SUBGQMC_EXPORT_H

/* A shared build hides every symbol but those marked here. */
#if defined(__GNUC__)
#define SUBGQMC_API __attribute__((visibility("default")))
#else
#define SUBGQMC_API
#endif

#endif
