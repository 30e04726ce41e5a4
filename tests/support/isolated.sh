#!/bin/sh
# Runs a command in a network that has only loopback, with a hosts file and a certificate authority of its own.
# So the template's own host names can stay as they are, nothing can reach AWS or the user's profile, and
# WebRTC finds no other address.
set -eu

if [ -z "${SANDBOX:-}" ]; then
  sandbox=$(mktemp -d)
  trap 'rm -rf "$sandbox"' EXIT
  trap 'exit 1' INT TERM
  env -i PATH="$PATH:/usr/sbin:/sbin" HOME="$sandbox" TMPDIR="$sandbox" SANDBOX="$sandbox" LANG=C.UTF-8 \
    ${CHROMIUM:+CHROMIUM="$CHROMIUM"} SHAPESYNC_BIN="${SHAPESYNC_BIN:-target/debug/shapesync}" \
    unshare --map-root-user --net --mount --pid --fork --kill-child --mount-proc "$0" "$@"
  exit
fi

ip link set lo up
echo '127.0.0.1 localhost' > "$SANDBOX/hosts"
mount --bind "$SANDBOX/hosts" /etc/hosts

certificate() {
  name=$1
  shift
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj "/CN=$name" \
    -keyout "$SANDBOX/$name.key" -out "$SANDBOX/$name.pem" "$@" 2> "$SANDBOX/openssl.log" ||
    { cat "$SANDBOX/openssl.log" >&2; exit 1; }
}
names='IP:127.0.0.1,DNS:*.cloudfront.net,DNS:*.us-east-1.amazonaws.com,DNS:*.execute-api.us-east-1.amazonaws.com'
certificate authority -addext keyUsage=keyCertSign
certificate server -CA "$SANDBOX/authority.pem" -CAkey "$SANDBOX/authority.key" \
  -addext basicConstraints=CA:FALSE -addext "subjectAltName=$names"

export SSL_CERT_FILE="$SANDBOX/authority.pem"
export AWS_CA_BUNDLE="$SSL_CERT_FILE" NODE_EXTRA_CA_CERTS="$SSL_CERT_FILE"
export AWS_ACCESS_KEY_ID=test AWS_SECRET_ACCESS_KEY=test AWS_REGION=us-east-1 AWS_DEFAULT_REGION=us-east-1
export AWS_ENDPOINT_URL=https://127.0.0.1 AWS_EC2_METADATA_DISABLED=true
"$@"
