package miniotest

import (
	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
)

// At gives the bucket and object helpers for any S3 store that is already running.
// Those about MinIO's process and its replication don't apply to it.
func At(endpoint, accessKey, secretKey string) *Server {
	return &Server{
		Endpoint: endpoint, AccessKey: accessKey, SecretKey: secretKey, deleted: map[string][]Version{},
		client: s3.New(s3.Options{
			BaseEndpoint:               &endpoint,
			Region:                     Region,
			UsePathStyle:               true,
			Credentials:                credentials.NewStaticCredentialsProvider(accessKey, secretKey, ""),
			RequestChecksumCalculation: aws.RequestChecksumCalculationWhenRequired,
			ResponseChecksumValidation: aws.ResponseChecksumValidationWhenRequired,
		}),
	}
}
