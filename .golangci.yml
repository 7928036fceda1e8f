version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, gocritic, misspell, nilerr, revive, unconvert, unparam]
  settings:
    errcheck:
      # Closing a file that was only read, and removing scratch files, cannot lose anything.
      exclude-functions: [(*os.File).Close, os.Remove, os.RemoveAll]
    staticcheck:
      checks: [all, -QF1001, -QF1008]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
