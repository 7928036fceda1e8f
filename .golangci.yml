version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocritic, misspell, nilerr, revive, unconvert, unparam]
  settings:
    errcheck:
      # Closing a file that was only read, and removing scratch files, cannot lose anything.
      exclude-functions: [(*os.File).Close, os.Remove, os.RemoveAll]
    gocritic:
      enabled-checks: [initClause]
    staticcheck:
      checks: [all, -QF1001, -QF1008]
    # Who may import whom; docs/architecture.md draws it. A rule with "allow" lists all that its files may take
    # from this module. "$" ends the name of a single package. Tests may import anything.
    depguard:
      rules:
        # Words and numbers for people depend on nothing else here.
        text-needs-nothing-else:
          files: ["${base-path}/internal/text/**", "${base-path}/internal/texttable/*", "!$test"]
          list-mode: lax
          allow:
            - github.com/lockbench/lockbench/internal/text
          deny: [{pkg: github.com/lockbench/lockbench, desc: "words and numbers for people depend on nothing else here"}]
        # The ways to the processor and to other processes depend on nothing else here.
        system-needs-nothing-else:
          files: ["${base-path}/internal/system/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/lockbench/lockbench/internal/system
          deny: [{pkg: github.com/lockbench/lockbench, desc: "the ways to the processor and to other processes depend on nothing else here"}]
        # Reading and writing files knows none of the formats that use it.
        files-know-no-format-of-ours:
          files: ["${base-path}/internal/files/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/lockbench/lockbench/internal/files
            - github.com/lockbench/lockbench/internal/text
          deny: [{pkg: github.com/lockbench/lockbench, desc: "reading and writing files knows none of the formats that use it"}]
        # Every stage asks what a kind of subject can give, so the answer depends on none of them.
        subjects-need-nothing-else:
          files: ["${base-path}/internal/subjects/**", "!$test"]
          deny: [{pkg: github.com/lockbench/lockbench, desc: "every stage asks it, so it depends on none of them"}]
        # A lock package is an ordinary library that knows no harness.
        a-lock-is-a-library:
          files: ["${base-path}/impls/*/**", "!${base-path}/impls/locktest/*", "!$test"]
          list-mode: lax
          allow:
            - github.com/lockbench/lockbench/impls/
            - github.com/lockbench/lockbench/internal/system
          deny: [{pkg: github.com/lockbench/lockbench, desc: "a lock package is an ordinary library that knows no harness"}]
        # The catalogue describes locks, and knows nothing of measuring them.
        the-catalogue-knows-no-harness:
          files: ["${base-path}/impls/*.go", "!$test"]
          list-mode: lax
          allow:
            - github.com/lockbench/lockbench/impls/
            - github.com/lockbench/lockbench/internal/text
            - github.com/lockbench/lockbench/internal/files
            - github.com/lockbench/lockbench/internal/system
          deny: [{pkg: github.com/lockbench/lockbench, desc: "the catalogue describes locks, and knows nothing of measuring them"}]
        # Measuring and reporting meet only in results, so it imports neither.
        results-come-first:
          files: ["${base-path}/results/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/lockbench/lockbench/results/internal
            - github.com/lockbench/lockbench/internal/scenario
            - github.com/lockbench/lockbench/internal/subjects
            - github.com/lockbench/lockbench/internal/text
            - github.com/lockbench/lockbench/internal/files
            - github.com/lockbench/lockbench/internal/system
          deny: [{pkg: github.com/lockbench/lockbench, desc: "measuring and reporting meet only in results, so it imports neither"}]
        # A workload says what to do, and knows no implementation and no runner.
        workloads-only-describe:
          files: ["${base-path}/workloads/**", "${base-path}/internal/scenario/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/lockbench/lockbench/workloads
            - github.com/lockbench/lockbench/internal/scenario
            - github.com/lockbench/lockbench/internal/text
            - github.com/lockbench/lockbench/internal/files
            - github.com/lockbench/lockbench/internal/system
          deny: [{pkg: github.com/lockbench/lockbench, desc: "a workload says what to do, and knows no implementation and no runner"}]
        # Work on users' programs gives trials, and does not run plans, judge or draw.
        programs-feed-the-runner:
          files: ["${base-path}/internal/program/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/lockbench/lockbench$
            - github.com/lockbench/lockbench/impls
            - github.com/lockbench/lockbench/internal/program
            - github.com/lockbench/lockbench/results$
            - github.com/lockbench/lockbench/internal/text
            - github.com/lockbench/lockbench/internal/files
            - github.com/lockbench/lockbench/internal/system
          deny: [{pkg: github.com/lockbench/lockbench, desc: "work on users' programs gives trials, and does not run plans, judge or draw"}]
        # What the three uses share knows none of them, but for the types of a recording's file.
        shared-knows-no-use:
          files: ["${base-path}/internal/program/shared/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/lockbench/lockbench/internal/program/recording/recfile
            - github.com/lockbench/lockbench/internal/program/recording/excerpt
          deny:
            - {pkg: github.com/lockbench/lockbench/internal/program/recording, desc: "what the uses share knows none of them"}
            - {pkg: github.com/lockbench/lockbench/internal/program/rewrite, desc: "what the uses share knows none of them"}
            - {pkg: github.com/lockbench/lockbench/internal/program/suite, desc: "what the uses share knows none of them"}
        # The runner writes results, and does not judge or draw them.
        the-runner-only-measures:
          files: ["${base-path}/runner/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/lockbench/lockbench/impls
            - github.com/lockbench/lockbench/workloads
            - github.com/lockbench/lockbench/results$
            - github.com/lockbench/lockbench/runner
            - github.com/lockbench/lockbench/internal/child
            - github.com/lockbench/lockbench/internal/program/suite$
            - github.com/lockbench/lockbench/internal/program/shared/layout
            - github.com/lockbench/lockbench/internal/scenario
            - github.com/lockbench/lockbench/internal/subjects
            - github.com/lockbench/lockbench/internal/text
            - github.com/lockbench/lockbench/internal/files
            - github.com/lockbench/lockbench/internal/system
          deny: [{pkg: github.com/lockbench/lockbench, desc: "the runner writes results, and does not judge or draw them"}]
        # A trial's process only measures, and must start quickly.
        a-child-stays-light:
          files: ["${base-path}/internal/child/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/lockbench/lockbench/impls
            - github.com/lockbench/lockbench/workloads
            - github.com/lockbench/lockbench/results$
            - github.com/lockbench/lockbench/internal/child
            - github.com/lockbench/lockbench/internal/scenario
            - github.com/lockbench/lockbench/internal/text
            - github.com/lockbench/lockbench/internal/files
            - github.com/lockbench/lockbench/internal/system
          deny: [{pkg: github.com/lockbench/lockbench, desc: "a trial's process only measures, and must start quickly"}]
        # Figures are made from saved results and recordings alone.
        plots-only-read:
          files: ["${base-path}/plots/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/lockbench/lockbench/results$
            - github.com/lockbench/lockbench/internal/program/recording$
            - github.com/lockbench/lockbench/internal/program/recording/hazards
            - github.com/lockbench/lockbench/internal/program/recording/recfile
            - github.com/lockbench/lockbench/internal/subjects
            - github.com/lockbench/lockbench/internal/text
            - github.com/lockbench/lockbench/internal/files
            - github.com/lockbench/lockbench/internal/system
          deny: [{pkg: github.com/lockbench/lockbench, desc: "figures are made from saved results and recordings alone"}]
        # The gate measures and judges; the command draws.
        the-gate-does-not-draw:
          files: ["${base-path}/ci/**", "!${base-path}/ci/internal/slowed/*", "!$test"]
          list-mode: lax
          allow:
            - github.com/lockbench/lockbench/ci
            - github.com/lockbench/lockbench/runner$
            - github.com/lockbench/lockbench/results$
            - github.com/lockbench/lockbench/workloads
            - github.com/lockbench/lockbench/internal/program
            - github.com/lockbench/lockbench/internal/subjects
            - github.com/lockbench/lockbench/internal/text
            - github.com/lockbench/lockbench/internal/files
            - github.com/lockbench/lockbench/internal/system
          deny: [{pkg: github.com/lockbench/lockbench, desc: "the gate measures and judges; the command draws"}]
        only-the-command-parses-flags:
          files: [$all, "!${base-path}/cmd/**"]
          deny: [{pkg: github.com/spf13, desc: "flags belong to cmd/lockbench/cli"}]
        the-gate-knows-no-flags:
          files: ["${base-path}/cmd/lockbench/internal/gate/**"]
          deny: [{pkg: github.com/spf13, desc: "flags belong to cmd/lockbench/cli"}]
        only-plots-draws:
          files: [$all, "!${base-path}/plots/**"]
          deny: [{pkg: gonum.org/v1/plot, desc: "drawing belongs to plots"}]
        testkit-is-for-tests:
          files: [$all, "!$test", "!${base-path}/internal/testkit/**"]
          deny: [{pkg: github.com/lockbench/lockbench/internal/testkit, desc: "test support stays out of the product"}]
  exclusions:
    rules:
      # These are deprecated for other modules, which cannot call them. The command and the tests are their users.
      - linters: [staticcheck]
        path: '^cmd/lockbench/|_test\.go$'
        text: 'SA1019: \S*/(ci\.(OpenSources|Sources)|runner\.OfSuite|plots\.New(Section)?OfRecording) is deprecated'
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
