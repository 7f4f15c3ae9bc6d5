#!/usr/bin/env bash
# Times chromadenoise beside ffmpeg, OpenCV and libvips, file to file, on the sample photo
# tiled to 12 megapixels. Prints the best of three runs, and its peak memory.
# Needs chromadenoise on the PATH, ffmpeg, vips, GNU time, and Python with OpenCV's contrib modules.
# Usage: tools/measure/speed.sh [large]     "large" times only the defaults, at 120 megapixels
set -euo pipefail
sample=$(cd "$(dirname "$0")/../../samples" && pwd)/coffee.png
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

width=4000 height=3000
[[ ${1:-} == large ]] && width=12000 height=10000
tiled=tile=$((width / 600 + 1))x$((height / 400 + 1)),crop=$width:$height:0:0
ffmpeg -v error -loop 1 -i "$sample" -vf "$tiled" -frames:v 1 clean.ppm
chromadenoise noise -quiet -kind gaussian -amount 8 clean.ppm in.png

measure() {
  local name=$1
  shift
  for _ in 1 2 3; do
    rm -f out.* repaired.png # or chromadenoise would keep another program's output as a copy
    command time -f '%e %M' -o usage "$@"
    cat usage
  done | sort -n | awk -v name="$name" -v pixels=$((width * height)) \
    'NR == 1 { printf "%-36s %6.2f s %4.0f bytes per pixel\n", name, $1, 1024 * $2 / pixels }'
}

measure "PNG" chromadenoise -quiet in.png out.png
[[ ${1:-} == large ]] && exit

chromadenoise noise -quiet clean.ppm impulses.png
ffmpeg -v error -i in.png -q:v 2 in.jpg
measure "JPEG" chromadenoise -quiet in.jpg out.jpg
measure "PNG, -luma 1" chromadenoise -quiet -luma 1 in.png out.png
measure "PNG, -p 1 -steps 120" chromadenoise -quiet -p 1 -steps 120 in.png out.png
measure "PNG, -plain" chromadenoise -quiet -plain in.png out.png
measure "PNG with 5% impulses" chromadenoise -quiet impulses.png repaired.png
measure "The same, -p 1 -steps 120" chromadenoise -quiet -p 1 -steps 120 impulses.png repaired.png

chromanr=format=yuvj444p,chromanr=thres=40:sizew=7:sizeh=7
measure "ffmpeg chromanr, PNG" ffmpeg -nostdin -v error -y -i in.png -vf $chromanr -pix_fmt rgb24 out.png
measure "ffmpeg chromanr, JPEG" ffmpeg -nostdin -v error -y -i in.jpg -vf $chromanr -q:v 2 out.jpg
measure "OpenCV guided filter, PNG" "${PYTHON:-python3}" -c '
import cv2
luma, cr, cb = cv2.split(cv2.cvtColor(cv2.imread("in.png"), cv2.COLOR_BGR2YCrCb))
chroma = cv2.ximgproc.guidedFilter(luma, cv2.merge([cr, cb]), 3, 200)
cv2.imwrite("out.png", cv2.cvtColor(cv2.merge([luma, chroma]), cv2.COLOR_YCrCb2BGR))'
measure "OpenCV 3x3 median, 5% impulses" "${PYTHON:-python3}" -c '
import cv2
cv2.imwrite("repaired.png", cv2.medianBlur(cv2.imread("impulses.png"), 3))'
measure "libvips, only copying the JPEG" vips copy in.jpg 'out.jpg[Q=95]'
