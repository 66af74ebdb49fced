# docs/testing.md describes these targets.

# Tests run in their own folders, so they need an absolute path.
override PEDELL_TEST_DATA := $(abspath $(PEDELL_TEST_DATA))
export PEDELL_TEST_DATA

INTEROP_PACKAGES = $(sort $(dir $(shell grep -rlE --include='*_test.go' --exclude-dir=node_modules '^//go:build.*interop|storetest\.Each' .)))

DEBIAN_PACKAGES = ca-certificates curl openssl chromium-headless-shell fonts-dejavu-core \
	xmlsec1 libxml2-utils opensaml-schemas xmltooling-schemas \
	apache2 libapache2-mod-shib shibboleth-sp-utils libapache2-mod-auth-mellon libapache2-mod-auth-openidc python3-pysaml2 \
	simplesamlphp libapache2-mod-php php-cli php-xml php-mbstring postgresql python3-aiosmtpd \
	slapd ldap-utils samba samba-ad-provision samba-dsdb-modules socat iproute2 \
	freeradius freeradius-ldap freeradius-utils postfix-ldap nginx-light

SUDO = $(if $(filter 0,$(shell id -u)),,sudo)

.PHONY: build demo test interop interop-nodes bench lint peers

build:
	CGO_ENABLED=0 go build -trimpath -tags no_otel -o bin/pedell ./cmd/pedell

demo:
	go run ./cmd/pedell demo

test:
	go test ./...

# Go's test cache does not notice a change in a peer, hence -count=1. The skipped scripts need no peer, and `make test` runs them.
interop:
	@test -d "$$PEDELL_TEST_DATA" || { echo "Set PEDELL_TEST_DATA to the folder of real federation files; see docs/testing.md." >&2; exit 1; }
	go test -tags interop -count=1 -parallel 3 -timeout 20m -skip '^TestScriptsWith(out)?Server$$' $(INTEROP_PACKAGES)

# Every journey again, with each site on two nodes behind nginx.
interop-nodes:
	@test -d "$$PEDELL_TEST_DATA" || { echo "Set PEDELL_TEST_DATA to the folder of real federation files; see docs/testing.md." >&2; exit 1; }
	PEDELL_TEST_NODES=2 go test -tags interop -count=1 -parallel 3 -timeout 30m ./test/journeys

bench:
	go run ./test/bench

lint:
	golangci-lint run --allow-parallel-runners --build-tags interop ./...

peers:
	@if dpkg-query -W -f '$${db:Status-Status}\n' $(DEBIAN_PACKAGES) 2>&1 | grep -qvx installed; then \
		set -ex; \
		$(SUDO) apt-get update; \
		test -e /etc/postfix/main.cf || echo 'postfix postfix/main_mailer_type select No configuration' | $(SUDO) debconf-set-selections; \
		test -e /etc/ldap/slapd.d || echo 'slapd slapd/no_configuration boolean true' | $(SUDO) debconf-set-selections; \
		$(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $(DEBIAN_PACKAGES); \
	fi
	cd test && npm install --no-audit --no-fund --ignore-scripts
