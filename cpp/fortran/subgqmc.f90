! The Fortran 2008 interface of subgqmc. Compile this file with your program, and link the library.
!
! Each point or record is a column of its array, so the sizes come from the shapes. Indices and
! labels count from 1. Each function returns a status, and explains a failure in `report`.
!
! Each job is a module of its own, and the last module gathers them. An installed copy is one file.
include 'parts/base.f90'
include 'parts/domains.f90'
include 'parts/points.f90'
include 'parts/partition.f90'
include 'parts/noise.f90'
include 'parts/data.f90'
include 'parts/quantiles.f90'

module subgqmc
  use subgqmc_base_part
  use subgqmc_domains_part
  use subgqmc_points_part
  use subgqmc_partition_part
  use subgqmc_noise_part
  use subgqmc_data_part
  use subgqmc_quantiles_part
  implicit none
  private :: given, counted, sized, holds, handle_of
end module
