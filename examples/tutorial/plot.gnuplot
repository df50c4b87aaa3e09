# Draws the tables that `tutorial FILE` writes:  gnuplot -c plot.gnuplot FILE > tutorial.svg
tables = ARG1

# Middle tones on no background, which can be read on a light page and on a dark one.
grey = "#7d8590"; orange = "#d9730d"; blue = "#2f81f7"; pale = "#a07d8590"

set terminal svg size 820,380 font "sans-serif,13"
set border 3 linecolor rgb grey
set tics nomirror out textcolor rgb grey
set multiplot

set lmargin at screen 0.09; set rmargin at screen 0.45
set bmargin at screen 0.14; set tmargin at screen 0.92
set title "The flight from above" textcolor rgb grey offset 0,-0.7
set xlabel "x [m]" textcolor rgb grey
set ylabel "y [m]" textcolor rgb grey
set xtics 2; set ytics 2
set key at screen 0.98,0.97 right top Left reverse textcolor rgb grey
plot [-4.2:4.2] [-4.2:4.2] \
  tables index "Spline, with the IMU" every 2 using 4:5 with lines lw 7 lc rgb pale \
    title "Truth", \
  tables index "Keyframes, fixes alone" using 2:3 with points pt 7 ps 0.7 lc rgb orange \
    title "Fixes, one a second", \
  tables index "Spline, first guess" every 2 using 2:3 with lines lw 1.5 dt 2 lc rgb orange \
    title "Spline through the fixes", \
  tables index "Spline, with the IMU" every 2 using 2:3 with lines lw 2 lc rgb blue \
    title "Spline with the IMU added"

set lmargin at screen 0.56; set rmargin at screen 0.98; set tmargin at screen 0.68
unset title; unset key
set xlabel "Time [s]"
set ylabel "Position error [m]"
set xtics 5; set ytics 0.2 format "%.1f"
plot [0:20] [0:*] \
  tables index "Spline, first guess" every 2 using 1:6 with lines lw 1.5 dt 2 lc rgb orange, \
  tables index "Keyframes, fixes alone" using 1:6 with points pt 7 ps 0.7 lc rgb orange, \
  tables index "Spline, with the IMU" every 2 using 1:6 with lines lw 2 lc rgb blue
unset multiplot
