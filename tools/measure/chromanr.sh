#!/usr/bin/env bash
# Prints the CbCr PSNR of chromadenoise with no flags, beside that of ffmpeg's chromanr
# at the setting that is best for each photo. With no SIGMA, the folder holds pairs,
# NAME_real and NAME_mean. With one, it holds clean PNGs, which get Gaussian noise, and
# with "jpeg" are then saved at 4:2:0, quality 85.
# Needs chromadenoise on the PATH, ffmpeg, and for "jpeg" ImageMagick.
# Usage: tools/measure/chromanr.sh DIR [SIGMA [jpeg]]
set -euo pipefail
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

best() { chromadenoise compare "$@" | awk 'NR > 1 && $3 > best { best = $3 } END { print best }'; }

photos=("$1"/*_mean.*)
[[ -z ${2:-} ]] || photos=("$1"/*.png)

for photo in "${photos[@]}"; do
  noisy=${photo%_mean.*}_real.${photo##*.}
  if [[ -n ${2:-} ]]; then
    noisy=$work/noisy.png
    chromadenoise noise -quiet -overwrite -kind gaussian -amount "$2" "$photo" "$noisy"
  fi
  if [[ ${3:-} == jpeg ]]; then
    convert "$noisy" -sampling-factor 4:2:0 -quality 85 "$work/noisy.jpg"
    noisy=$work/noisy.jpg
  fi
  chromadenoise -quiet -overwrite "$noisy" "$work/ours.png"
  outputs=()
  for threshold in 10 15 22 33 50 75 120 200; do
    for size in 1 2 3 5 8; do
      outputs+=(-vf "format=yuvj444p,chromanr=thres=$threshold:sizew=$size:sizeh=$size"
        -sws_flags +accurate_rnd+full_chroma_int "$work/peer-$threshold-$size.ppm")
    done
  done
  ffmpeg -nostdin -v error -y -i "$noisy" "${outputs[@]}"
  echo "$(best "$photo" "$work/ours.png") $(best "$photo" "$work"/peer-*.ppm) $photo"
done | awk '{ print; ours += $1; peer += $2; wins += $1 > $2 }
  END { printf "mean: chromadenoise %.2f dB, chromanr %.2f dB; ahead on %d of %d\n", ours / NR, peer / NR, wins, NR }'
