#!/bin/sh
# Usage: scripts/zenoh-tls.sh FOLDER HOSTNAME
#
# Makes a certificate authority, a certificate for a coordinator at HOSTNAME and one for agents,
# and a Zenoh configuration for each end with mutual TLS on. FOLDER must not exist yet.
set -eu
folder=${1:?name a new folder} host=${2:?name the host of the coordinator}
umask 077
mkdir "$folder"
cd "$folder"
folder=$(pwd)

certify() {
    name=$1
    shift
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 825 \
        -subj "/CN=treescout $name" -keyout "$name.key" -out "$name.pem" "$@"
}
certify ca
for end in coordinator:listen agent:connect; do
    name=${end%:*} side=${end#*:}
    certify "$name" -CA ca.pem -CAkey ca.key \
        -addext basicConstraints=critical,CA:FALSE -addext "subjectAltName=DNS:$host"
    cat >"$name.json5" <<EOF
{ transport: { link: { tls: {
  enable_mtls: true,
  root_ca_certificate: "$folder/ca.pem",
  ${side}_certificate: "$folder/$name.pem",
  ${side}_private_key: "$folder/$name.key",
} } } }
EOF
done
