#!/bin/sh
# The studies of docs/calibration.md. Usage: benchmarks/studies.sh FOLDER [NAME ...]
set -eu
out=$1
shift
for name in ${*:-convergence flexible-convergence paper-convergence ranks control flexible-ranks
    guided-ranks guided-flexible-ranks coverage check check-log-normal relations large-relations}; do
    case $name in
    ranks) options="--truth prior -k 2 --at-z 1 2.5 --fwhm-range 1500 12000 --surveys 400
        --vary sources 30" ;;
    control) options="--truth prior -k 2 --at-z 1 2.5 --fwhm-range 1500 12000 --surveys 60
        --vary sources 30 --ignore-selection" ;;
    flexible-ranks) options="--truth prior -k 2 --at-z 1 2.5 --fwhm-range 1500 12000 --surveys 200
        --vary sources 30 --relation flexible" ;;
    guided-ranks) options="--truth prior -k 2 --at-z 1 2.5 --fwhm-range 1500 12000 --surveys 150
        --vary sources 200 --guide always" ;;
    guided-flexible-ranks) options="--truth prior -k 2 --at-z 1 2.5 --surveys 60
        --vary sources 200 --guide always --relation flexible" ;;
    check) options="--truth prior -k 2 --at-z 1 2.5 --surveys 30 --vary sources 300
        --max-draws 4000 --vary model.relation single flexible" ;;
    check-log-normal) options="--universe log-normal --ratio-skew 0 --ratio-evolution 0 -k 2
        --faint-mag 19.6 --surveys 20 --vary model.relation single flexible" ;;
    relations) options="--surveys 20 --vary model.relation single flexible" ;;
    large-relations) options="--surveys 6 --area 15500 --vary model.relation single flexible" ;;
    coverage) options="--surveys 50" ;;
    convergence) options="--pick 40 --recheck" ;;
    flexible-convergence) options="--pick 20 --relation flexible" ;;
    paper-convergence) options="--pick 10 --prior paper" ;;
    esac
    case $name in
    *convergence) options="$options --surveys 1 --vary sources 20 60 200 1000 5000
        --vary model.components 1 2 4 6 8 --vary survey.faint_mag 17 19.1 24
        --vary survey.fwhm_range none 1000,18000 2000,5000
        --vary survey.z_range 0.05,4.5 1,1.2" ;;
    esac
    # shellcheck disable=SC2086
    python -m bhmf_dash study --out "$out/$name" $options
done
