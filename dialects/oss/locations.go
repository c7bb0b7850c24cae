package oss

import "replgate/dialects/document"

// Location is a place that a bucket can replicate to.
type Location struct {
	Name string
	// Remote says that it isn't the source's own, and so offers acceleration and time control.
	Remote bool
}

// EncodeLocations writes the answer to GET ?replicationLocation.
func EncodeLocations(locations []Location) *document.Element {
	root := document.New("ReplicationLocation")
	transfers, timeControl := document.New("LocationTransferTypeConstraint"), document.New("LocationRTCConstraint")
	for _, location := range locations {
		root.Add(document.Leaf("Location", location.Name))
		if location.Remote {
			transfers.Add(document.New("LocationTransferType",
				document.Leaf("Location", location.Name),
				document.New("TransferTypes", document.Leaf("Type", accelerated))))
			timeControl.Add(document.Leaf("Location", location.Name))
		}
	}
	return root.Add(transfers, timeControl)
}
