! Steady heat flow through a straight cooling fin with an insulated tip, by finite differences.
! Reads the namelist in fin.nml and writes fin.out.
program fin
  implicit none
  integer, parameter :: dp = kind(1d0), n = 400
  real(dp), parameter :: width = 0.1_dp, film = 40, excess = 60  ! m, W/(m^2 K), K above the air
  real(dp) :: length, thickness, conductivity, density, dx, s, ratio(n), t(0:n), heat
  character(16) :: material
  integer :: i, unit
  namelist /design/ length, thickness, material

  open (newunit=unit, file='fin.nml', status='old')
  read (unit, nml=design)
  close (unit)
  select case (material)
  case ('aluminium'); conductivity = 205; density = 2700
  case ('copper'); conductivity = 390; density = 8960
  case ('steel'); conductivity = 50; density = 7850
  case default; error stop 'unknown material'
  end select

  ! t(i-1) - (2 + s) t(i) + t(i+1) = 0, solved from the tip for ratio(i) = t(i) / t(i-1).
  dx = length/n
  s = 2*film/(conductivity*thickness)*dx**2
  ratio(n) = 2/(2 + s)
  do i = n - 1, 1, -1
    ratio(i) = 1/(2 + s - ratio(i + 1))
  end do
  t(0) = excess
  do i = 1, n
    t(i) = ratio(i)*t(i - 1)
  end do
  heat = 2*film*width*dx*(sum(t) - (t(0) + t(n))/2)

  open (newunit=unit, file='fin.out', status='replace')
  write (unit, '(a, d18.10, a)') ' HEAT FLOW ....', heat, ' W'
  write (unit, '(a, d18.10, a)') ' MASS .........', 1000*density*width*thickness*length, ' G'
  close (unit)
end program fin
