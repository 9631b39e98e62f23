# shellcheck shell=bash
# shellcheck disable=SC2086 # A variable holds several flags.
# Sourced by the scripts beside it. Writes a spread of shaders, a folder for each scene, under $1:
# every map in every loop, every colouring, the plots and the window's.
write_variants() {
    local program=${DOUADY:-} number=0 map look coloring
    if [[ -z $program ]]; then
        cargo build --locked --quiet
        program=${CARGO_TARGET_DIR:-target}/debug/douady
    fi
    write() {
        local folder
        printf -v folder %s/%03d "$1" $((number += 1))
        "$program" shaders --iterations 200 "${@:2}" -o "$folder" >/dev/null
        echo "${*:2}" >"$folder/flags"
    }
    local formula='conj(z)^2+abs(z)/re(z)-im(c)*exp(z)+log(z)^c+sqrt(z)*sin(z)*cos(z)'
    for map in mandelbrot mandelbar burning-ship multiplier sprott "mandelbrot --power 3" "burning-ship --power 16"; do
        for look in "" "--lighting 1 --bailout 2" "--coloring period" "--center 0.3i --span 1e-40" "--center 0.3i --span 1e-40 --lighting 1"; do
            write "$1" --map $map $look
        done
    done
    for look in "" "--lighting 1" "--coloring period" "--julia 0.3i --lighting 1" "--julia 0.3i --method orbit"; do
        write "$1" --formula "$formula" $look
    done
    write "$1" --formula 'z^2+c' --z0 c/2
    for look in "" "--lighting 1" "--center 0.3i --span 1e-40" "--center 0.3i --span 1e-40 --lighting 1"; do
        write "$1" --formula 'z^2+c;(abs(re(z))+i*im(z))^3+c' $look
        write "$1" --formula 'c*sin(z)' $look
        write "$1" --map nova $look
    done
    write "$1" --map phoenix --lighting 1
    local system='init:w=z;loop:t=z;z=2z+sin(z)^2+c-w/(4+z);w=t-conj(w)*z/2;escape:abs(z)+abs(w)>9'
    for look in "" "--lighting 1 --coloring stripes" "--coloring-program silk"; do
        write "$1" --formula '2z+z^2+c-prev/2' --julia 0 --center 0 --span 1e-40 $look
    done
    write "$1" --formula "$system" --julia 0 --center 0 --span 1e-40
    for map in mandelbrot burning-ship multiplier; do
        write "$1" --map $map --julia -0.8+0.156i --lighting 1
        write "$1" --map $map --julia -0.8+0.156i --center 0 --span 1e-40 --lighting 1
        write "$1" --map $map --julia -0.8+0.156i --method orbit
    done
    write "$1" --center -2 --span 1e-40 --bailout 2
    for coloring in smooth bands binary hsv histogram distance period convergence basin boundary stripes triangle trap angle indexed steepness stretched filaments; do
        write "$1" --coloring $coloring --samples 1
        write "$1" --coloring $coloring --lighting 1 --depth 16
    done
    write "$1" --julia i --method inverse
    write "$1" --julia 0.5i --power 5 --method inverse
    for map in mandelbrot burning-ship celtic; do
        write "$1" --map $map --coloring stripes --inside period --interior transparent
        write "$1" --map $map --coloring trap --inside period --center 0.3i --span 1e-40
    done
    write "$1" --coloring stripes --stripe-frequency 7 --waves 6,30 --lighting 1 --gloss 1
    for look in "" "--lighting 1" "--center 0.3i --span 1e-40"; do
        write "$1" --map newton --coloring roots $look
    done
    local statements='init:w=c;loop:w=w/2+z*screen/size;if(re(z)>0);z=floor(z^2)+w;else;z=z^2+c;end;escape:norm(z+w)>9'
    write "$1" --formula "$statements" --z0 0 --zoom 1 --lighting 1
    for coloring in silk curvature pillows pearls contours ink compass stalks lattice atoms glow petals; do
        write "$1" --coloring-program $coloring
    done
    write "$1" --coloring-program silk --center 0.3i --span 1e-40
    write "$1" --inside modulus
    write "$1" --method terrain
    write "$1" --method buddhabrot
    write "$1" --software
    write "$1" --software --map burning-ship --lighting 1
}
