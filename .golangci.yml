version: "2"
linters:
  default: standard
  enable:
    - errorlint
    - lll
    - misspell
    - nolintlint
    - unconvert
  settings:
    lll:
      line-length: 120
      tab-width: 4
  exclusions:
    rules:
      # A line of a file that a test holds in a raw string cannot be folded.
      - linters: [lll]
        path: _test\.go
        source: '^[^\t]|`'
    presets:
      - std-error-handling
formatters:
  enable:
    - gofmt
