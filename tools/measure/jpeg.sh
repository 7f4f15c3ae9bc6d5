#!/usr/bin/env bash
# Denoises each NAME_real.jpg in a folder to JPEG and to PNG. Prints the JPEG's size
# over the input's, and the CbCr PSNR, against NAME_mean.jpg, that it loses beside the PNG.
# Needs chromadenoise on the PATH.
# Usage: tools/measure/jpeg.sh DIR
set -euo pipefail
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

for noisy in "$1"/*_real.jpg; do
  chromadenoise -quiet -overwrite "$noisy" "$work/out.png"
  chromadenoise -quiet -overwrite "$noisy" "$work/out.jpg"
  chromadenoise compare "${noisy%_real.jpg}_mean.jpg" "$work/out.png" "$work/out.jpg" |
    awk -v before="$(wc -c <"$noisy")" -v after="$(wc -c <"$work/out.jpg")" \
      'NR == 2 { png = $3 } NR == 3 { print after / before, png - $3 }'
done | sort -n | awk '{ size[NR] = $1; lost += $2; if ($2 > worst) worst = $2 }
  END { printf "size: median %.2f, largest %.2f; lost: mean %.2f dB, worst %.2f dB\n",
    size[int(NR / 2) + 1], size[NR], lost / NR, worst }'
