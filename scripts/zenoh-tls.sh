#!/bin/sh
# Usage: scripts/zenoh-tls.sh FOLDER HOST
#
# Makes a certificate authority, a certificate for a coordinator at HOST and one for agents,
# and a Zenoh configuration for each end with mutual TLS on. FOLDER must not exist yet.
# HOST is what agents connect to: a name, or an IPv4 or IPv6 address.
set -eu
folder=${1:?name a new folder} host=${2:?name the host of the coordinator}
# A client that connects to an address looks only among a certificate's IP entries.
host=${host#\[}
host=${host%\]}
case $host in
*:*) subject=IP:$host ;;
*[!0-9.]*) subject=DNS:$host ;;
*) subject=IP:$host ;;
esac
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
        -addext basicConstraints=critical,CA:FALSE -addext "subjectAltName=$subject"
    cat >"$name.json5" <<EOF
{ transport: { link: { tls: {
  enable_mtls: true,
  root_ca_certificate: "$folder/ca.pem",
  ${side}_certificate: "$folder/$name.pem",
  ${side}_private_key: "$folder/$name.key",
} } } }
EOF
done
