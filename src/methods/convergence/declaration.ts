/** The values that show the points of an extrapolation. */
export const STAGE_VALUES = {
  stage_chi: 'With `extrapolate`: the `chi` of each point of the fit.',
  stage_weight:
    'With `extrapolate`: what the line takes to 0: for `dmrg` the variance, or 1 / `chi` if that hardly falls; for `idmrg` the discarded weight.',
};
