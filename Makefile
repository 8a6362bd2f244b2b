# ARGS goes to the program that a target runs, as in: make run ARGS='--listen 127.0.0.1:9000'
ARGS ?=
PACKAGES ?= ./...
GOLANGCI_LINT_VERSION := 2.15.0
AXE_VERSION := 4.14.1

# What `make dist` builds, and under which version.
TARGETS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
VERSION ?= $(shell scripts/version package)
LINK_COMMIT = -X github.com/tallystick/tallystick/internal/cli.linkedCommit=$(shell scripts/version)

# Runs a command with a database for tests: the one at $DATABASE_URL, or a private one.
WITH_DATABASE := go run ./test/pgtest/cmd

.PHONY: build dist run test lint bench torture postgres database axe

build:
	go build -ldflags '$(LINK_COMMIT)' -o bin/tallystick ./cmd/tallystick

dist:
	@scripts/dist '$(VERSION)' '$(LINK_COMMIT)' $(TARGETS)

# The program prefers ./.tallystick, where there is one, to the user's data directory.
run: build database
	@mkdir -p -m 700 .tallystick
	@exec bin/tallystick serve $(ARGS)

test: database axe
	$(WITH_DATABASE) go test $(ARGS) $(PACKAGES)

bench: build database
	go run ./test/bench/cmd $(ARGS)

torture: build postgres
	go run ./test/torture/cmd $(ARGS)

lint:
	@PATH="$(CURDIR)/.tools:$$PATH"; \
	golangci-lint version 2>/dev/null | grep -qF 'version $(GOLANGCI_LINT_VERSION) ' || \
		GOBIN="$(CURDIR)/.tools" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_LINT_VERSION) && \
	env golangci-lint run $(PACKAGES)

# Gets axe-core, with which the console's tests check accessibility. Without it they skip that.
axe:
	@test -f .tools/node_modules/axe-core/axe.min.js || \
		npm install --silent --no-save --no-audit --no-fund --prefix .tools axe-core@$(AXE_VERSION) || \
		echo 'WARNING: without axe-core, which needs npm, accessibility is not tested.' >&2

# Gets PostgreSQL unless one is installed.
postgres:
	@$(WITH_DATABASE) >/dev/null 2>&1 || scripts/get-postgres

# The same, unless a database is given.
database: $(if $(DATABASE_URL)$(TALLYSTICK_DATABASE_URL)$(TALLYSTICK_TEST_DATABASE_URL),,postgres)
