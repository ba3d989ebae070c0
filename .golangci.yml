version: "2"

linters:
  default: standard
  enable:
    - bidichk
    - copyloopvar
    - errorlint
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # E(a*b) stops the compiler from fusing the product with a sum. unconvert
      # knows that of float64(a*b), but not of a type parameter.
      - linters: [unconvert]
        source: '\bE\(.*\*.*\)'

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
