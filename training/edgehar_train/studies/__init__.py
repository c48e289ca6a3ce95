"""Published studies, each declared in a module of its own and imported only when it is run."""

STUDIES = {
    "classical": "edgehar_train.studies.classical:STUDY",
    "iterative-svm": "edgehar_train.studies.iterative_svm.study:STUDY",
    "continuous": "edgehar_train.studies.networks.continuous:STUDY",
    "conv-lstm": "edgehar_train.studies.networks.conv_lstm:STUDY",
    "lstm-sensornet": "edgehar_train.studies.networks.lstm_sensornet:STUDY",
}
