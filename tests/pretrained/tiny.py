"""Random encoders of each family, small enough to make in a moment."""

import torch
import transformers as hf

LAYERS, WIDTH = 3, 32
_SIZES = {
    "hidden_size": WIDTH,
    "num_hidden_layers": LAYERS,
    "num_attention_heads": 2,
    "intermediate_size": 64,
}
_CONVOLVED = _SIZES | {"conv_dim": [16] * 7, "num_conv_pos_embeddings": 16}
_LIKE_XLS_R = {"do_stable_layer_norm": True, "feat_extract_norm": "layer", "conv_bias": True}
_WHISPER = {
    "d_model": WIDTH,
    "encoder_layers": LAYERS,
    "decoder_layers": 1,
    "encoder_attention_heads": 2,
    "decoder_attention_heads": 2,
    "encoder_ffn_dim": 64,
    "decoder_ffn_dim": 64,
    "init_std": 0.1,
}
_WAVEFORM = hf.Wav2Vec2FeatureExtractor
# As they are published: with a decoder, or with the layers that pre-training or CTC adds.
FAMILIES = {
    "whisper": (hf.WhisperForConditionalGeneration, _WHISPER, hf.WhisperFeatureExtractor),
    "wav2vec2": (hf.Wav2Vec2ForCTC, _CONVOLVED, _WAVEFORM),
    "xls-r": (hf.Wav2Vec2ForPreTraining, _CONVOLVED | _LIKE_XLS_R, _WAVEFORM),
    "mms": (hf.Wav2Vec2ForCTC, _CONVOLVED | _LIKE_XLS_R | {"adapter_attn_dim": 8}, _WAVEFORM),
    "hubert": (hf.HubertModel, _CONVOLVED, _WAVEFORM),
    "w2v-bert": (hf.Wav2Vec2BertModel, _SIZES, hf.SeamlessM4TFeatureExtractor),
}


def save_tiny(family, folder, **changes):
    kind, settings, extractor = FAMILIES[family]
    torch.manual_seed(0)
    model = kind(kind.config_class(**settings | changes)).eval()
    model.save_pretrained(folder)
    extractor().save_pretrained(folder)
    return model, extractor()
