# docs/testing.md describes these targets.

# Tests run in their own folders, so they need absolute paths.
override PEDELL_TEST_DATA := $(abspath $(PEDELL_TEST_DATA))
override PEDELL_SCREENSHOTS := $(abspath $(PEDELL_SCREENSHOTS))
export PEDELL_TEST_DATA PEDELL_SCREENSHOTS

INTEROP_PACKAGES = $(sort $(dir $(shell grep -rlE --include='*_test.go' --exclude-dir=node_modules '^//go:build.*interop|storetest\.Each' .)))

DEBIAN_PACKAGES = ca-certificates curl openssl chromium-headless-shell fonts-dejavu-core \
	xmlsec1 libxml2-utils opensaml-schemas xmltooling-schemas \
	apache2 libapache2-mod-shib shibboleth-sp-utils libapache2-mod-auth-mellon libapache2-mod-auth-openidc python3-pysaml2 \
	simplesamlphp libapache2-mod-php php-cli php-xml php-mbstring postgresql python3-aiosmtpd \
	slapd slapd-contrib ldap-utils samba samba-ad-provision samba-dsdb-modules socat iproute2 \
	freeradius freeradius-ldap freeradius-utils eapoltest postfix-ldap nginx-light age prometheus

SUDO = $(if $(filter 0,$(shell id -u)),,sudo)

.PHONY: build install uninstall dist dist-test demo test race interop interop-nodes pages bench lint peers

# The tag v1.2.3 gives 1.2.3, and a later commit 1.2.3+4.gabcdef0. Both sort as Debian expects, as does v1.2.3-rc1.
VERSION ?= $(or \
	$(shell git describe --tags --match 'v[0-9]*' 2>/dev/null | sed -E 's/^v//; s/-([0-9]+)-g/+\1.g/; s/-/~/g'), \
	$(shell TZ=UTC git log -1 --date=format-local:%Y%m%d%H%M%S --format=0.0.0+%cd.g%h 2>/dev/null), 0.0.0)
BUILD = CGO_ENABLED=0 go build -trimpath -buildvcs=false -tags no_otel -ldflags '-s -X pedell/idp.release=$(VERSION)'

PREFIX ?= /usr/local
BINARY = bin/pedell
# BINARY may be for another machine, so the man page comes from one that runs here.
RUNNABLE = $(BINARY)
PACKAGING = cmd/pedell/packaging
INSTALLED = bin/pedell lib/systemd/system/pedell.service lib/sysusers.d/pedell.conf share/man/man1/pedell.1.gz \
	share/bash-completion/completions/pedell share/$(ZSH_DIR)/_pedell share/fish/vendor_completions.d/pedell.fish
ZSH_DIR = zsh/site-functions
into = "$(DESTDIR)$(PREFIX)/$(filter %$(1),$(INSTALLED))"

ARCHES ?= amd64 arm64
MAINTAINER ?= Pedell's maintainers <pedell@example.org>
NFPM ?= CGO_ENABLED=0 go run github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.45.2

build:
	$(BUILD) -o bin/pedell ./cmd/pedell

# So `make build && sudo make install` needs no Go for root.
bin/pedell: go.mod $(shell find attributes cmd idp metadata registry templates -type f ! -name '*_test.go' ! -path '*/testdata/*')
	$(BUILD) -o $@ ./cmd/pedell
	@touch $@

install: $(BINARY)
	umask 022 && mkdir -p "$(DESTDIR)$(PREFIX)" && cd "$(DESTDIR)$(PREFIX)" && mkdir -p $(dir $(INSTALLED)) share/doc/pedell
	install -m 0755 "$(BINARY)" $(call into,bin/pedell)
	install -m 0644 $(PACKAGING)/sysusers.conf $(call into,pedell.conf)
	install -m 0644 $(PACKAGING)/completion.bash $(call into,completions/pedell)
	install -m 0644 $(PACKAGING)/completion.zsh $(call into,_pedell)
	install -m 0644 $(PACKAGING)/completion.fish $(call into,pedell.fish)
	umask 022 && sed 's|=/usr/bin/pedell |=$(PREFIX)/bin/pedell |' $(PACKAGING)/pedell.service >$(call into,pedell.service)
	umask 022 && page=$$("$(RUNNABLE)" man-page) && printf '%s\n' "$$page" | gzip -9n >$(call into,pedell.1.gz)
	cp -R README.md docs "$(DESTDIR)$(PREFIX)/share/doc/pedell"
	mkdir -p "$(DESTDIR)$(PREFIX)/share/doc/pedell/templates"
	cp -R $(addprefix templates/,assets kit mails messages pages parts) "$(DESTDIR)$(PREFIX)/share/doc/pedell/templates"
	chmod -R u=rwX,go=rX "$(DESTDIR)$(PREFIX)/share/doc/pedell"

uninstall:
	cd "$(DESTDIR)$(PREFIX)" && rm -f $(INSTALLED) && rm -rf share/doc/pedell

dist: build
	rm -rf dist
	set -e; for arch in $(ARCHES); do \
		binary=dist/pedell_$(VERSION)_linux_$$arch; \
		GOOS=linux GOARCH=$$arch $(BUILD) -o $$binary ./cmd/pedell; \
		$(MAKE) -s install DESTDIR=dist/root PREFIX=/usr BINARY=$$binary RUNNABLE=bin/pedell ZSH_DIR=zsh/vendor-completions; \
		ARCH=$$arch VERSION=$(VERSION) MAINTAINER="$(MAINTAINER)" SOURCE_DATE_EPOCH=$$(git log -1 --format=%ct || date +%s) \
			$(NFPM) package --config $(PACKAGING)/nfpm.yaml --target dist/pedell_$(VERSION)_$$arch.deb; \
		rm -rf dist/root; \
	done
	cd dist && sha256sum pedell_* >SHA256SUMS

dist-test: dist
	test/package/boot
	VERSION=$(VERSION) MAINTAINER="$(MAINTAINER)" test/package/host

demo: bin/pedell
	bin/pedell demo

test:
	go test ./...

# Needs a C compiler.
race:
	go test -race -timeout 30m ./...

# Go's test cache does not notice a change in a peer, hence -count=1. The skipped scripts need no peer, and `make test` runs them.
interop:
	@test -d "$$PEDELL_TEST_DATA" || { echo "Set PEDELL_TEST_DATA to the folder of real federation files; see docs/testing.md." >&2; exit 1; }
	go test -tags interop -count=1 -parallel 3 -timeout 20m -skip '^TestScriptsWith(out)?Server$$' $(INTEROP_PACKAGES)

# Every journey again, with each site on two nodes behind nginx.
interop-nodes:
	@test -d "$$PEDELL_TEST_DATA" || { echo "Set PEDELL_TEST_DATA to the folder of real federation files; see docs/testing.md." >&2; exit 1; }
	PEDELL_TEST_NODES=2 go test -tags interop -count=1 -parallel 3 -timeout 30m ./test/journeys

pages:
	go test -tags sweep -count=1 -timeout 30m -run '^TestEveryPage$$' -v ./idp

bench:
	go run ./test/bench

# The linter's cache holds absolute paths, so one that is shared with another checkout reports that checkout's files.
lint:
	GOLANGCI_LINT_CACHE="$(CURDIR)/.cache/lint" golangci-lint run --allow-parallel-runners --build-tags interop,sweep ./...

peers:
	@if dpkg-query -W -f '$${db:Status-Status}\n' $(DEBIAN_PACKAGES) 2>&1 | grep -qvx installed; then \
		set -ex; \
		$(SUDO) apt-get update; \
		test -e /etc/postfix/main.cf || echo 'postfix postfix/main_mailer_type select No configuration' | $(SUDO) debconf-set-selections; \
		test -e /etc/ldap/slapd.d || echo 'slapd slapd/no_configuration boolean true' | $(SUDO) debconf-set-selections; \
		$(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $(DEBIAN_PACKAGES); \
	fi
	cd test && npm install --no-audit --no-fund --ignore-scripts
