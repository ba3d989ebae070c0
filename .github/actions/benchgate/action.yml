name: benchgate
description: >-
  Fail if the Go benchmarks of a change are worse than those of its base, and write the comparison to the job summary.
  It needs Go, and a checkout with fetch-depth 0.

inputs:
  base:
    description: The revision to compare with. The default is the base of the pull request, or what a push replaced.
    default: ''
  older-base:
    description: A second revision, such as the last release, that catches slow drift.
    default: ''
  directory:
    description: The directory of the Go module.
    default: .
  packages:
    description: The packages whose benchmarks to run, separated by commas.
    default: ./...
  threshold:
    description: The change for the worse that fails, in percent.
    default: '10'
  arguments:
    description: More arguments for benchgate run, one on each line, such as --exclude=Slow.
    default: ''

runs:
  using: composite
  steps:
    # The inputs pass through the environment, so that the shell never reads them as code.
    - shell: bash
      run: bash "$GITHUB_ACTION_PATH/run.sh"
      env:
        BASE: ${{ inputs.base }}
        TARGET: ${{ github.base_ref }}
        REPLACED: ${{ github.event_name == 'push' && github.event.before || '' }}
        OLDER_BASE: ${{ inputs.older-base }}
        DIRECTORY: ${{ inputs.directory }}
        PACKAGES: ${{ inputs.packages }}
        THRESHOLD: ${{ inputs.threshold }}
        ARGUMENTS: ${{ inputs.arguments }}
