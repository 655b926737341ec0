"""Tables as solvers write them. The samples are written for these tests, in each solver's format."""

import tracemalloc

import pytest

from memde_runner.reading.cells import UnreadableOutput
from memde_runner.reading.output_text import OutputFile
from memde_runner.reading.outputs import OutputSource, read_outputs, source_cells

FOAM_COEFFICIENTS = """# Force and moment coefficients
# dragDir       : (1.0e+00 0.0e+00 0.0e+00)
# magUInf       : 2.0e+01
#
# Time          \tCd            \tCd(f)         \tCd(r)         \tCl
1               \t4.1e-01\t2.5e-01\t1.6e-01\t7.0e-02
2               \t4.2e-01\t2.6e-01\t1.7e-01\t8.0e-02
"""
FOAM_FORCES = """# Forces
# CofR : (0 0 0)
# Time       forces(pressure viscous)\tmoments(pressure viscous)
1\t((1 2 3) (4 5 6))\t((7 8 9) (10 11 12))
2\t((21 22 23) (24 25 26))\t((27 28 29) (30 31 32))
"""
FOAM_PROBES = (
    "# Probe 0 (0 0 1)\n# Probe 1 (0 0 2)\n#       Probe      0      1\n#        Time\n  0.1   5.5   6.5\n"
)
LAMMPS = """LAMMPS (2 Aug 2023)
thermo_style custom step temp pe
Created 500 atoms
  1 by 1 by 1 MPI processor grid
run 100
Per MPI rank memory allocation (min/avg/max) = 3.2 | 3.2 | 3.2 Mbytes
   Step          Temp          PotEng
         0   300           -410.5
        50   280           -411
WARNING: Bond too long (src/bond.cpp:10)
       100   295.5         -412.25
Loop time of 0.51 on 1 procs for 100 steps with 500 atoms

Section |  min time  |  avg time  |  max time  |%varavg| %total
---------------------------------------------------------------
Pair    | 0.4        | 0.4        | 0.4        |   0.0 | 80.00
Other   |            | 0.01       |            |       |  2.00

Nlocal:            500 ave         500 max         500 min
Histogram: 1 0 0
run 1000
Step PotEng Press Temp
100 -412.25 1.5 295.5
1100 -420 2.5 290
Loop time of 5.1 on 1 procs for 1000 steps with 500 atoms
Total wall time: 0:00:06
"""
GROMACS = """# This file was created by gmx energy, for Density and Potential
@    title "GROMACS Energies"
@    xaxis  label "Time (ps)"
@    yaxis  label "(kJ/mol), (kg/m^3)"
@TYPE xy
@ legend on
@ s0 legend "Kinetic En."
@ s1 legend "Density"
    0.000000  4500.5  998.1
    1.000000  4510.5  999.3
"""
PLUMED = (
    "#! FIELDS time phi metad.bias\n#! SET min_phi -pi\n#! SET max_phi pi\n 0.0 -1.2 0.5\n 1.0 -1.3 0.75\n"
    "#! FIELDS time metad.bias phi\n#! SET min_phi -pi\n 2.0 0.875 -1.4\n"
)
SU2_HISTORY = """
"Inner_Iter",    "rms[Rho]"    ,       "CD"
          0,     -2.5,     0.031
          1,     -2.7,     0.029
"""
SU2_SCREEN = """+--------------------------------------+
|  Inner_Iter|    rms[Rho]|          CD|
+--------------------------------------+
|           0|   -2.045069|    0.031120|
|           1|   -2.120745|    0.029000|

------------ Solver Exit ------------
|  Convergence Field  |  Value  |  Converged  |
|             rms[Rho]|    -2.12|           No|
"""
OPENFAST = """
Predictions were generated on 01-Jan-2024 at 10:00:00 using OpenFAST
Description from the input file: GenPwr test

Time      \tGenPwr    \tRotSpeed
(s)       \t(kW)      \t(rpm)
    0.0000\t 1.000E+03\t 9.000E+00
    0.1000\t 2.000E+03\t 1.100E+01
"""
ENERGYPLUS = """Date/Time,ZONE 1:Zone Air Temperature [C](Hourly),Electricity:Facility [J](Daily)
 01/01  23:00:00,20.5
 01/01  24:00:00,20.0,4000.0
 01/02  23:00:00,21.5,
 01/02  24:00:00,22.0,6000.0
"""
XFOIL = """
       XFOIL         Version 6.99

 Calculated polar for: NACA 2412

 1 1 Reynolds number fixed          Mach number fixed

 xtrf =   1.000 (top)        1.000 (bottom)
 Mach =   0.000     Re =     1.000 e 6     Ncrit =   9.000  9.000

   alpha    CL        CD       CDp       CM     Top_Xtr  Bot_Xtr
  ------ -------- --------- --------- -------- -------- --------
   0.000   0.2371   0.00564   0.00049  -0.0520   0.6517   0.6796
   1.000   0.3413   0.00548   0.00057  -0.0501   0.5863   0.8558
"""
CALCULIX = """
 displacements (vx,vy,vz) for set TIP and time  0.1000000E+01

         5 -2.686740E-14 -2.917289E+00 -1.554468E-09

 displacements (vx,vy,vz) for set TIP2 and time  0.1000000E+01

         7  1.000000E-14 -1.000000E+00  2.000000E-09

 total force (fx,fy,fz) for set ROOT and time  0.1000000E+01

        3.141309E+02  1.000000E+02  1.010105E-08

 stresses (elem, integ.pnt.,sxx,syy,szz,sxy,sxz,syz) for set EALL and time  0.1000000E+01

         1   1 -1.239230E+02 -3.133298E+01 -3.482702E+00 -2.000000E+00  1.291416E-01  6.953760E+00
         1   2  8.392305E+01  5.580455E-01  8.600562E-02 -2.000000E+00  3.429227E-02 -1.508829E-01

 total volume for set EALL and time  0.1000000E+01

        1.000000E+04

     E I G E N V A L U E   O U T P U T

 MODE NO    EIGENVALUE                       FREQUENCY
                                     REAL PART            IMAGINARY PART
                           (RAD/TIME)      (CYCLES/TIME     (RAD/TIME)

      1   0.4842338E+06   0.6958691E+03   0.1107510E+03   0.0000000E+00
      2   0.1832467E+07   0.1353686E+04   0.2154459E+03   0.0000000E+00

     P A R T I C I P A T I O N   F A C T O R S

      1   0.5312560E-16   0.3259632E-07  -0.6957247E-02  -0.4195212E-13
"""
NGSPICE = """No. of Data Rows : 3
                          Transient Analysis  Mon Jan  1 10:00:00  2024
--------------------------------------------------------
Index   time            v(out)          v(a,b)
--------------------------------------------------------
0\t0.000000e+00\t7.000000e-01\t1.000000e+00\t
1\t1.000000e-03\t9.000000e-01\t2.000000e+00\t
\f
Index   time            v(out)          v(a,b)
--------------------------------------------------------
2\t2.000000e-03\t2.000000e-01\t3.000000e+00\t

Total analysis time (seconds) = 0.001
"""
NGSPICE_AC = """Index   frequency       v(out)          vdb(out)
0\t1.0e+02\t7.169568e-01,\t-4.50477e-01\t-1.44507e+00\t
"""
LTSPICE = """Measurement: vmax
  step\tMAX(v(out))\tFROM\tTO
     1\t4.5\t0\t0.001
     2\t4.75\t0\t0.001

Measurement: vmin
  step\tMIN(v(out))\tFROM\tTO
     1\t0.5\t0\t0.001
     2\t0.25\t0\t0.001
"""
FIXED = "         a    energy    volume\n   5.70000 -99.50000   2.00000\n"
SPARSE = "  step    lift    drag\n     1     0.5    0.25\n     2            0.75\n     3     1.5    0.50\n"


def read(folder, text, column, take="last", after=None):
    (folder / "out").write_text(text, newline="")
    return read_outputs(folder, [], {"f": OutputSource("out", column=column, take=take, after=after)})[
        "f"
    ].value


def cases(*rows):
    """Each row is a text, the arguments of `read`, and what is expected."""
    params = [
        pytest.param(text, rest[:-1], rest[-1], id=f"{i}-{rest[0]}") for i, (text, *rest) in enumerate(rows)
    ]
    return pytest.mark.parametrize(("text", "arguments", "expected"), params)


@cases(
    (FOAM_COEFFICIENTS, "Cd", 0.42),
    (FOAM_COEFFICIENTS, "Cd(r)", "first", 0.16),
    (FOAM_COEFFICIENTS, 5, 0.08),
    (FOAM_FORCES, "forces_viscous_y", 25),
    (FOAM_FORCES, 8, 27),
    (FOAM_PROBES, "1", 6.5),
    (FOAM_PROBES, 2, 5.5),
    ("# Time\tU\tp\n1\t(1 2 3)\t4\n", "p", 4),
    ("# Time\tU\tp\n1\t(1 2 3)\t4\n", "U_y", 2),
    ("# Time \t(total_x total_y total_z)\t(visc_x visc_y visc_z)\n1 \t(9 2 3)\t(8 1.5 2)\n", "visc_y", 1.5),
    ("# Time \ttotal_x total_y total_z\tvisc_x visc_y visc_z\n1 \t9 2 3\t8 1.5 2\n", "visc_y", 1.5),
    (LAMMPS, "PotEng", -420),
    (LAMMPS, "PotEng", "min", -420),
    (LAMMPS, "Temp", "first", 300),
    (LAMMPS, "Temp", "last", "run 100", 295.5),
    (LAMMPS, 3, "mean", "run 100", -411.25),
    (LAMMPS, "Temp", "mean", "run 1000", 292.75),
    ("ITEM: NUMBER OF ATOMS\n2\nITEM: ATOMS id type x y\n1 1 0.5 0.25\n2 1 1.5 0.75\n", "x", 1.5),
    (GROMACS, "Density", 999.3),
    (GROMACS, "Kinetic En.", "min", 4500.5),
    (GROMACS, "Time", 1),
    (PLUMED, "metad.bias", 0.875),
    (PLUMED, "phi", "first", -1.2),
    (SU2_HISTORY, "CD", 0.029),
    (SU2_SCREEN, "CD", "max", 0.03112),
    (SU2_SCREEN, "rms[Rho]", -2.120745),
    (OPENFAST, "GenPwr", "mean", 1500),
    (OPENFAST.replace("\t", " "), "RotSpeed", 11),
    (ENERGYPLUS, "ZONE 1:Zone Air Temperature [C](Hourly)", "mean", 21),
    (ENERGYPLUS, "Electricity:Facility", "mean", 5000),
    (ENERGYPLUS, 3, "first", 4000),
    (XFOIL, "CD", 0.00548),
    (XFOIL, 2, "max", 0.3413),
    (CALCULIX, "vy", "last", "for set TIP", -2.917289),
    (CALCULIX, 3, "last", "displacements (vx,vy,vz) for set TIP", -2.917289),
    (CALCULIX, "vy", -1),
    (CALCULIX, "fy", 100),
    (CALCULIX, "sxx", "min", -123.923),
    (CALCULIX, 1, "last", "total volume", 1e4),
    (CALCULIX, 4, "first", "E I G E N V A L U E O U T P U T", 110.751),
    (CALCULIX, 4, "min", "MODE NO EIGENVALUE", 110.751),
    (NGSPICE, "v(out)", "max", 0.9),
    (NGSPICE, "V(a,b)", "mean", "Transient Analysis", 2),
    (NGSPICE, 3, 0.2),
    (NGSPICE_AC, "vdb(out)", -1.44507),
    (LTSPICE, "MAX(v(out))", 4.75),
    (LTSPICE, 2, "max", "Measurement: vmax", 4.75),
    ("time\tV(out)\nStep Information: R=1K  (Run: 1/2)\n0\t1.5\n1\t2.5\n", "V(out)", 2.5),
)
def test_it_reads_the_tables_of_solvers(tmp_path, text, arguments, expected):
    assert read(tmp_path, text, *arguments) == pytest.approx(expected, rel=1e-12)


@cases(
    ("# Mean drag values\n# time lift drag\n1 0.5 0.1\n", "drag", 0.1),
    ("# time lift drag\n# drag in newtons\n1 0.5 0.1\n", "drag", 0.1),
    ("# time lift drag\n1 0.5 0.1\n# drag solver restarted\n0.5 0.5 0.3\n", "drag", "mean", 0.2),
    ("drag, lift and time\ntime,drag\n1,2\n", "drag", 2),
    ("drag,,\ntime,lift,drag\n1,2,3\n", "drag", 3),
    ("Run,drag\nRe,1000\n\ntime,drag\n1,2\n", "drag", 2),
    ("Angle of attack,Cd\ndeg,-\n5,0.25\n", "Angle of attack", 5),
    ("# Columns: time drag\n1 2\n", "drag", 2),
    ("# 1:time 2:drag\n1 2\n", "drag", 2),
    ("% time  drag\n1 2\n", "drag", 2),
    ("#  energy  volume\n1  2  3\n", "volume", 3),
    ("# t drag\n1,2\n", "drag", 2),
    ('VARIABLES = "x", "wall shear"\nZONE T="wing"\n1 2\n', "wall shear", 2),
    ("#   Step Nr.   Time[fs]   Temp[K]\n          1        0.5     305.0\n", "Temp[K]", 305),
    ("   Step Nr. Max stress Temp\n          1        0.5  305\n", "Max stress", 0.5),
    ("time (s) drag (N) lift (N)\n1 2 3\n", "drag", 2),
    ("time [s],drag [N]\n1,2\n", "drag [N]", 2),
    ("t  B  T\ns  T  K\n1  2  3\n", "T", 3),
    ("t,T (K)\n1,2\n", "T", 2),
    ("y,loading,speed\n(-),N,m/s\n0,1,70\n", "speed", 70),
    ("t,T\n1,2\n\nt,p\n3,4\n", "T", 2),
    ("   max stress    b\n0         1.5  2.5\n1         3.5  4.5\n", "max stress", 3.5),
    (",a,b\n0,1,2\n", "b", 2),
    ("a b\tc\n1\t2 3\n", "c", 3),
    ("a\t\tb\tc\td\n1\t2\t3\t\t4\n", "b", 2),
    ("a\tb\tc\n1\t\t3\n", "c", 3),
    (FIXED + "   5.80000-100.50000   3.00000\n", "energy", -100.5),
    (FIXED + "   5.800001000.500001234.00000\n", "volume", 1234),
    (FIXED + "   5.80000**********   3.00000\n", "volume", 3),
    ("         a    energy\n   5.800001000.50000\n", "energy", 1000.5),
    ("a b\n1.0E+00-2.0E+00\n", "b", -2),
    ("a b\n1.0 1.0-100\n", "b", 1e-100),
    (SPARSE, "drag", "mean", 0.5),
    (SPARSE, "lift", "mean", 1),
    ('t,note,Cd\n1,"two\n3,lines,9\nof text",0.5\n', "Cd", "max", 0.5),
    ('t,"drag\n(N)"\n1,2\n', "drag", 2),
    ("t  Cd\n1  2\n2  3\nTotal  5\n", "Cd", "max", 3),
    ("t,Cd\n1,2\n2,3\nmean,2.5\n", "Cd", 3),
    ("t  Cd\n100  2\n200  3\n2 warnings\n", "Cd", 3),
    ("t  a  b\n1  2  3\nWriting restart file\n2  4  5\n", "b", "mean", 4),
    ("t  a  b\n1  2  3\n\nx  y  z\n7  8  9\n", "b", 3),
    ("t,a\n1,2\nx,y\n7,8\n", "a", 2),
    ("t,a\n1,2\nt,a\n2,4\n", "a", "mean", 3),
    ("t,a\r\r\n1,2\r\r\n2,4\r\r\n", "a", "mean", 3),
    ("# case A\n# t Cd\n1 2\n# case B\n# t Cd\n1 4\n", "Cd", "last", "case A", 2),
    ("# stage 1\n1 2\n2 3\n# stage 2\n3 4\n", 2, "last", "stage 1", 3),
    ("part        mass\nleft wing   1.5\ntail        2.5\n", "mass", "mean", 2),
    ("case,state,Cd\na,ok,1.5\nb,ok,2.5 N\n", "Cd", 2.5),
    ("date time  T\n2024-01-01 12:00:00  5\n", "T", 5),
    ("when  T\n2024-01-01 12:00:00  5\n", "T", 5),
    ("t,Cd,note\n0,1,ok\n1,2\n", "Cd", 2),
    ("t,Cd,\n0,0.25,\n1,0.5,", "Cd", 0.5),
    ("t,Cd\n0,0.25\n1,0.75\n2,0.5", "Cd", 0.5),
    ("time,0,1\n5,6,7\n", "1", 7),
    ("Cd\n1\n2\n", "Cd", 2),
    ("# t f\n5 2\n\n\n# Re 100\n0 4\n", "f", "mean", 3),
    ("t\t\tf\n1\t2\t3\n", "f", 3),
    ("t,Stra\u00dfe\n1,2\n", "STRASSE", 2),
    ("400,500\n1,2\n", "500", 2),
    ("damper,f\nnone,2\nsoft,3\n", "f", 3),
    ("1,2\n3,4\n", 2, 4),
    ("1;2,5\n3;4,5\n", 2, 4.5),
    ("wing 1 2\ntail 3 4\n", 2, 3),
)
def test_it_finds_the_heading_and_the_rows(tmp_path, text, arguments, expected):
    assert read(tmp_path, text, *arguments) == pytest.approx(expected, rel=1e-12)


@cases(
    ("t,a,a\n1,2,3\n", "a", r'columns 2 \("a"\) and 3 \("a"\) both go by "a"'),
    ("Ab,aB\n1,2\n", "ab", "both go by"),
    ("# drag over time\n# t Cd Cl\n1 2 3\n", "drag", 'no table has a column "drag".*"t", "Cd", "Cl"'),
    ("# drag over time\n1 2 3\n", "drag", "3 columns and no heading"),
    ("# wing drag polar\n# beta lift drag\n1 2 3\n", "drag", "could be the heading"),
    ("# step nr drag lift\n1 2 3\n", "drag", "do not fit the heading"),
    ("# Time\tU\tp\n1\t(1 2 3)\t4\n", "U", '"U_x", "U_y", "U_z"'),
    (NGSPICE_AC, "v(out)", "complex"),
    (XFOIL.partition("   0.000   0.2371")[0], "CD", "no rows"),
    (LAMMPS + "Step PotEng Temp\nERROR: Lost atoms\n", "Temp", "no rows follow this heading"),
    (LAMMPS, "Temp", "mean", "tables at lines 8 and 23"),
    (LAMMPS, 2, "choose one by the text before it"),
    (LAMMPS, 2, "last", "run 5", 'no line holds "run 5"'),
    (FIXED + "   5.80000**********   3.00000\n", "energy", "overflowed"),
    (FIXED + "*" * 30 + "\n", "energy", "line 3"),
    (FIXED + "       NaN       NaN       NaN\n", "energy", "NaN"),
    (FIXED + "   5.80000 -99.2", "energy", "cut off"),
    (FIXED + "   5.80000 -99.20000   3.1", "volume", "cut off"),
    (FIXED + "   5.80000 -99.20000\n", "volume", "nothing stands"),
    ("t  F\n1  1.250e-03\n2  1.375e-0", "F", "cut off"),
    ("t,a,b\n1,0.125,7\n2,0.1\n", "a", "cut off"),
    ("t,a,b\n1,0.125,7\n2", "a", "max", "cut off"),
    ("t a b\n1 2 3\n2 5\n", "a", "does not split"),
    ("t a b\n1 2 3\n2 solver diverged here\n", "a", "does not split"),
    ("t,a\n1,2\n2,\n", "a", "nothing stands"),
    ("t,a\n1,2,5\n", "a", "do not fit"),
    ("case,a\nx,1\ny,unknown\n", "a", "unknown"),
    ("Cd\n1\nfailed\n", "Cd", "failed"),
    ("Cd\n1,5\n", "Cd", "decimal point"),
    ("t\ta\n1\t1,5\n", "a", "decimal point"),
    ("t  a\n1  1.5k\n", "a", "needs a space"),
    ("t  a\n5  1\n6  2\nsomething else entirely\n1  9\n", "a", "may or may not belong"),
    ("run 1\nt a b\n0 inf1234.5\n\nrun 2\nt a b\n0 1 2\n", "a", "last", "run 1", "do not fit"),
    ("t  a  b\n0        1.5\n10   2.5\n", 2, "fewer cells"),
    ("# t\t(a b c)\n1\t(1 2 3)\n# t\t(a b c)\n2\t(4.5", "c", "cut off"),
    ("# Computed a\nt a max b\n0 -7.5e+01 -7.5e+02\n20 -1.7", 2, "cut off"),
    ("", "a", "no rows of numbers"),
)
def test_what_is_in_doubt_fails_with_its_cause(tmp_path, text, arguments, expected):
    with pytest.raises(UnreadableOutput, match=expected):
        read(tmp_path, text, *arguments)


def test_a_whole_column_comes_with_its_lines(tmp_path):
    (tmp_path / "out").write_text(NGSPICE)
    cells = source_cells(OutputFile(tmp_path / "out"), OutputSource(column="v(out)"))
    assert [(cell.line, cell.number()) for cell in cells] == [(6, 0.7), (7, 0.9), (11, 0.2)]


@pytest.mark.slow
def test_a_long_table_in_a_long_log_is_read_in_bounded_memory(tmp_path):
    with (tmp_path / "out").open("w") as file:
        file.writelines(["chatter " * 2_000 + "\n"] * 3_000)
        file.write("step  drag\n")
        file.writelines(f"{i}  {i % 10}{' ' * 2_000}\n" for i in range(20_000))
    tracemalloc.start()
    reading = read_outputs(tmp_path, [], {"f": OutputSource("out", column="drag", take="mean")})["f"]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    (tmp_path / "out").unlink()
    assert (reading.value, reading.count, reading.line) == (4.5, 20_000, 23_001)
    assert peak < 25e6
