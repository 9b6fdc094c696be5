"""The CSR graph, its generators and the file readers."""
